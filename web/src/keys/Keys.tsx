import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { Action } from '../shared/forms/Action.js';
import { Input, Select, textOf } from '../shared/forms/Field.js';
import { formatTime } from '../shared/format.js';
import { Card } from '../shared/Layout.js';
import { type Page, PagedList } from '../shared/PagedList.js';
import { type Column, Table } from '../shared/Table.js';
import { showNewKey } from './NewKey.js';

type Key = Schemas['Key'];
type IssuedKey = Schemas['IssuedKey'];

/** The portal and the console reach the same keys by different routes. */
export interface KeyRoutes {
  list: (cursor: string | undefined) => Promise<Page<Key>>;
  create: (body: Schemas['CreateKey']) => Promise<IssuedKey>;
  rotate: (keyId: string, body: Schemas['RotateKey']) => Promise<IssuedKey>;
  revoke: (keyId: string) => Promise<unknown>;
}

const SCOPE_CHOICES: Record<string, Key['scopes']> = {
  'Call the API': ['usage'],
  'Manage keys and sign in to the portal': ['manage'],
  Both: ['usage', 'manage'],
};
const GRACE_CHOICES = { 'For 72 hours': 72 * 3600, 'For one hour': 3600, 'Not at all': 0 };

export function Keys({
  tenantId,
  routes,
  canChange = true,
}: {
  tenantId: string;
  routes: KeyRoutes;
  canChange?: boolean;
}): ReactNode {
  const columns: Column<Key>[] = [
    { title: 'Name', cell: ({ name }) => name ?? <span className="muted">Unnamed</span> },
    { title: 'Key', cell: ({ prefix }) => (prefix ? <code>{prefix}…</code> : 'Imported') },
    { title: 'Scopes', cell: ({ scopes }) => scopes.join(', ') },
    { title: 'Last used', cell: ({ last_used_at: at }) => (at ? formatTime(at) : 'Never') },
    { title: 'Status', cell: (key) => <KeyStatus apiKey={key} /> },
  ];
  if (canChange) {
    columns.push({
      title: 'Actions',
      align: 'end',
      cell: (key) => <KeyActions apiKey={key} routes={routes} />,
    });
  }
  return (
    <Card title="API keys" actions={canChange && <CreateKey routes={routes} />}>
      <PagedList queryKey={['keys', tenantId]} read={routes.list} empty="There are no keys yet.">
        {(keys) => <Table label="API keys" rows={keys} columns={columns} keyOf={({ id }) => id} />}
      </PagedList>
    </Card>
  );
}

function hasExpired({ expires_at }: Key): boolean {
  return expires_at !== null && Date.parse(expires_at) <= Date.now();
}

function KeyStatus({ apiKey: key }: { apiKey: Key }): ReactNode {
  if (key.revoked_at) return <span className="badge">Revoked</span>;
  if (hasExpired(key)) return <span className="badge">{key.replaced_by ? 'Rotated' : 'Expired'}</span>;
  if (key.disabled) return <span className="badge">Disabled</span>;
  if (key.expires_at) return <span className="badge warning">Until {formatTime(key.expires_at)}</span>;
  return <span className="badge good">Active</span>;
}

function showIssued({ api_key: secret, key }: IssuedKey): void {
  if (secret) showNewKey({ secret, canSpend: key.scopes.includes('usage') });
}

function CreateKey({ routes }: { routes: KeyRoutes }): ReactNode {
  const create = (form: FormData): Promise<IssuedKey> => {
    const expiry = textOf(form, 'expiry');
    return routes.create({
      name: textOf(form, 'name'),
      scopes: SCOPE_CHOICES[textOf(form, 'scopes') ?? ''],
      expires_at: expiry && new Date(expiry).toISOString(),
    });
  };
  return (
    <Action
      label="Create key"
      title="Create a key"
      confirm="Create"
      tone="primary"
      run={create}
      onDone={showIssued}
    >
      <Input label="Name" name="name" maxLength={200} hint="Where it is used, such as production." />
      <Select label="What it may do" name="scopes">
        {Object.keys(SCOPE_CHOICES).map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </Select>
      <Input
        label="Expires"
        name="expiry"
        type="datetime-local"
        hint="Leave it empty for a key that does not expire."
      />
    </Action>
  );
}

function KeyActions({ apiKey: key, routes }: { apiKey: Key; routes: KeyRoutes }): ReactNode {
  if (key.revoked_at || hasExpired(key)) return null;
  const name = key.name ?? key.prefix ?? 'the imported key';
  return (
    <div className="actions">
      {!key.replaced_by && !key.disabled && (
        <Action
          label="Rotate"
          accessibleLabel={`Rotate ${name}`}
          title={`Rotate ${name}?`}
          confirm="Rotate key"
          run={(form) => routes.rotate(key.id, { grace_seconds: Number(textOf(form, 'grace')) })}
          onDone={showIssued}
        >
          <p>You get a new key with the same limits and usage.</p>
          <Select label="The old key goes on working" name="grace">
            {Object.entries(GRACE_CHOICES).map(([choice, seconds]) => (
              <option key={choice} value={seconds}>
                {choice}
              </option>
            ))}
          </Select>
        </Action>
      )}
      <Action
        label="Revoke"
        accessibleLabel={`Revoke ${name}`}
        title={`Revoke ${name}?`}
        confirm="Revoke key"
        tone="danger"
        run={() => routes.revoke(key.id)}
      >
        <p>Calls with this key fail from now on. This cannot be undone.</p>
      </Action>
    </div>
  );
}
