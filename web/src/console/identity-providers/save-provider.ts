import { api, type Schemas, unwrap } from '../../shared/api.js';
import type { Editor } from '../../shared/forms/editor.js';
import { editsIn } from '../../shared/forms/edits.js';
import { linesOf, textOf } from '../../shared/forms/Field.js';
import { queryClient } from '../../shared/query-client.js';

export type Provider = Schemas['IdentityProvider'];
type Definition = Omit<Schemas['PutIdentityProvider'], 'client_secret'>;
type SecretEdit = Pick<Schemas['PutIdentityProvider'], 'client_secret'> & { has_client_secret?: false };

export const PROVIDERS_KEY = ['identity-providers'];

export function createProvider(form: FormData): Promise<Provider> {
  const params = { path: { name: textOf(form, 'name') ?? '' }, query: { if_absent: true } };
  const body = { ...readDefinition(form), ...readSecret(form) };
  return unwrap(api.PUT('/v1/identity-providers/{name}', { params, body }));
}

export const PROVIDER_EDITOR: Editor<Provider, Partial<Definition> & SecretEdit> = {
  subject: 'this identity provider',
  editsOf: (form, opened) => {
    if (form.get('name') !== opened.get('name'))
      throw new Error(
        `Not saved: the provider exists by now as ${textOf(opened, 'name') ?? ''}, and its name cannot change.`,
      );
    return { ...editsIn(readDefinition)(form, opened), ...readSecret(form) };
  },
  read: ({ name }) => unwrap(api.GET('/v1/identity-providers/{name}', { params: { path: { name } } })),
  write: (edits, current) =>
    unwrap(
      api.PUT('/v1/identity-providers/{name}', {
        params: { path: { name: current.name }, query: { if_updated_at: current.updated_at } },
        body: { ...current, ...edits },
      }),
    ).then(showInList),
  // Its settings depend on each other, and nothing else shows that the secret has changed.
  alsoAffects: () => ['updated_at'],
};

/** A dialog opened before the list has reloaded would start from the old values. */
function showInList(saved: Provider): Provider {
  queryClient.setQueryData<Provider[]>(PROVIDERS_KEY, (list) =>
    list?.map((provider) => (provider.name === saved.name ? saved : provider)),
  );
  return saved;
}

function readDefinition(form: FormData): Definition {
  const claim = textOf(form, 'operators.claim');
  const audience = textOf(form, 'callers.audience');
  return {
    issuer: textOf(form, 'issuer') ?? '',
    jwks_url: textOf(form, 'jwks_url'),
    client_id: textOf(form, 'client_id'),
    label: textOf(form, 'label'),
    scopes: textOf(form, 'scopes')?.split(/\s+/),
    operators: form.has('operators.claim')
      ? {
          claim: claim ?? '',
          admin: linesOf(form, 'operators.admin'),
          viewer: linesOf(form, 'operators.viewer'),
        }
      : undefined,
    callers: form.has('callers.audience')
      ? {
          audience: audience ?? '',
          tenant_id: textOf(form, 'callers.tenant_id'),
          tenant_claim: textOf(form, 'callers.tenant_claim'),
          member_claim: textOf(form, 'callers.member_claim'),
          parent_claim: textOf(form, 'callers.parent_claim'),
        }
      : undefined,
  };
}

/** An empty field keeps the secret. The server ignores `has_client_secret`, by which a removal is seen as a change. */
function readSecret(form: FormData): SecretEdit {
  if (form.has('remove_secret')) return { client_secret: null, has_client_secret: false };
  const client_secret = textOf(form, 'client_secret');
  return client_secret ? { client_secret } : {};
}
