import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { Action } from '../shared/forms/Action.js';
import { Input, Select, textOf } from '../shared/forms/Field.js';
import { Folded } from '../shared/forms/Folded.js';
import { readLimits } from '../shared/limits/LimitsEditor.js';
import { KeyFields, KeyLimitFields, readKeyFields } from './key-fields.js';
import type { KeyRoutes } from './key-routes.js';
import { showNewKey } from './NewKey.js';

const SCOPE_CHOICES: Record<string, Schemas['Key']['scopes']> = {
  'Call the API': ['usage'],
  'Manage keys and sign in to the portal': ['manage'],
  Both: ['usage', 'manage'],
};

export function showIssued({ api_key: secret, key }: Schemas['IssuedKey']): void {
  if (secret) showNewKey({ secret, canSpend: key.scopes.includes('usage') });
}

export function AddKey({ routes: { create, import: importKey } }: { routes: KeyRoutes }): ReactNode {
  return (
    <>
      {importKey && (
        <Action
          label="Import key"
          title="Import a key"
          confirm="Import"
          run={(form) => importKey({ ...readNewKey(form), sha256: textOf(form, 'sha256') })}
        >
          <Input
            label="SHA-256 digest"
            name="sha256"
            required
            autoComplete="off"
            hint="In hex or base64, of a key that was issued elsewhere. That key then works here."
          />
          <NewKeyFields />
        </Action>
      )}
      <Action
        label="Create key"
        title="Create a key"
        confirm="Create"
        tone="primary"
        run={(form) => create(readNewKey(form))}
        onDone={showIssued}
      >
        <NewKeyFields />
      </Action>
    </>
  );
}

function NewKeyFields(): ReactNode {
  return (
    <>
      <KeyFields />
      <Select label="What it may do" name="scopes">
        {Object.keys(SCOPE_CHOICES).map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </Select>
      <Folded summary="Limits of its own">
        <KeyLimitFields />
      </Folded>
    </>
  );
}

function readNewKey(form: FormData): Schemas['CreateKey'] {
  return { ...readKeyFields(form), ...readLimits(form), scopes: SCOPE_CHOICES[textOf(form, 'scopes') ?? ''] };
}
