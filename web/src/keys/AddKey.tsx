import type { ReactNode } from 'react';
import type { Member, MemberRoutes } from '../members/member-routes.js';
import { MemberInput, readMember } from '../members/MemberInput.js';
import { nameOf } from '../members/viewer.js';
import type { Schemas } from '../shared/api.js';
import { Action } from '../shared/forms/Action.js';
import { Input, Select, textOf } from '../shared/forms/Field.js';
import { Folded } from '../shared/forms/Folded.js';
import { readLimits } from '../shared/limits/LimitsEditor.js';
import { KeyFields, KeyLimitFields, readKeyFields } from './key-fields.js';
import { type KeyRoutes, keyEditor } from './key-routes.js';
import { showNewKey } from './NewKey.js';
import { editsIn } from '../shared/forms/edits.js';

const SCOPE_CHOICES: Record<string, Schemas['Key']['scopes']> = {
  'Call the API': ['usage'],
  'Manage keys and sign in to the portal': ['manage'],
  Both: ['usage', 'manage'],
};

export function showIssued({ api_key: secret, key }: Schemas['IssuedKey']): void {
  if (secret) showNewKey({ secret, canSpend: key.scopes.includes('usage') });
}

interface Props {
  routes: KeyRoutes;
  /** With these, the form asks which member the key is for. */
  members?: MemberRoutes;
  /** The member that it is for, where that is settled. */
  boundTo?: Member;
}

export function CreateKey(props: Props): ReactNode {
  const { routes, boundTo } = props;
  return (
    <Action
      label="Create key"
      title={boundTo ? `Create a key for ${nameOf(boundTo)}` : 'Create a key'}
      confirm="Create"
      tone={boundTo ? undefined : 'primary'}
      run={async (form) => keyOf(await routes.create(readNewKey(form), form))}
      editor={correctionOf(routes)}
    >
      <NewKeyFields {...props} />
    </Action>
  );
}

export function ImportKey(props: Props): ReactNode {
  const { import: importKey } = props.routes;
  if (!importKey) return null;
  return (
    <Action
      label="Import key"
      title="Import a key"
      confirm="Import"
      run={async (form) =>
        keyOf(await importKey({ ...readNewKey(form), sha256: textOf(form, 'sha256') }, form))
      }
      editor={correctionOf(props.routes)}
    >
      <Input
        label="SHA-256 digest"
        name="sha256"
        required
        autoComplete="off"
        hint="In hex or base64, of a key that was issued elsewhere. That key then works here."
      />
      <NewKeyFields {...props} />
    </Action>
  );
}

function correctionOf(routes: KeyRoutes): ReturnType<typeof keyEditor> {
  return keyEditor(routes, (form, opened) => {
    if (['scopes', 'sha256', 'member'].some((field) => form.get(field) !== opened.get(field)))
      throw new Error(
        'Not saved: the key exists by now, and only its name, expiry, metadata and limits can change.',
      );
    return editsIn((values) => ({ ...readKeyFields(values), ...readLimits(values) }))(form, opened);
  });
}

/** Shows the secret, and leaves the form with the key and what was said of it. */
function keyOf(issued: Schemas['IssuedKey']): Schemas['Key'] {
  showIssued(issued);
  return { ...issued.key, warnings: issued.warnings };
}

function NewKeyFields({ members, boundTo }: Props): ReactNode {
  return (
    <>
      <KeyFields />
      <Select label="What it may do" name="scopes">
        {Object.keys(SCOPE_CHOICES).map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </Select>
      {boundTo && <input type="hidden" name="member" value={boundTo.id} />}
      {members && (
        <MemberInput
          routes={members}
          label="Member"
          name="member"
          hint="Optional. The key then spends and reads only as this member, or one below it."
        />
      )}
      <Folded summary="Limits of its own">
        <KeyLimitFields />
      </Folded>
    </>
  );
}

function readNewKey(form: FormData): Schemas['CreateKey'] {
  return {
    ...readKeyFields(form),
    ...readLimits(form),
    member: readMember(form),
    scopes: SCOPE_CHOICES[textOf(form, 'scopes') ?? ''],
  };
}
