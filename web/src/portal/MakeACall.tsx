import { skipToken, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { exampleCurl } from '../calls/example-curl.js';
import { PATH_PREFIX } from '../shared/addresses.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Copyable } from '../shared/Copyable.js';
import { Select } from '../shared/forms/Field.js';
import { Card } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { useReferences } from './reference/use-references.js';
import { useSite } from './site.js';
import { Refusal } from '../usage/Refusal.js';
import { useUsage } from './use-usage.js';

type Tenant = Schemas['PortalSession'];
type Api = Schemas['CallableApi'];

const PLACEHOLDERS = { MODEL: 'a model', PATH: 'the path that you want' };

/** The upstreams that the tenant may call. It asks nothing for a visitor or a suspended tenant. */
export function useUpstreams(tenant: Tenant | null | undefined): UseQueryResult<Api[]> {
  const read = async (): Promise<Api[]> => (await unwrap(api.GET('/v1/portal/apis'))).data;
  return useQuery({
    queryKey: ['apis', tenant?.tenant_id, tenant?.plan_name, tenant?.status],
    queryFn: tenant?.status === 'active' ? read : skipToken,
  });
}

export function MakeACall({ tenant }: { tenant: Tenant }): ReactNode {
  const upstreams = useUpstreams(tenant);
  const ownUrl = useSite().data?.api_url;
  const own = ownUrl
    ? [{ name: new URL(ownUrl).host, base_url: ownUrl, example: { method: 'GET', path: '/PATH' } }]
    : [];
  return (
    <Loaded query={upstreams}>{(proxied) => <Example tenant={tenant} apis={[...own, ...proxied]} />}</Loaded>
  );
}

function Example({ tenant, apis }: { tenant: Tenant; apis: Api[] }): ReactNode {
  const [chosenUrl, choose] = useState<string>();
  const references = useReferences(tenant).data;
  const usage = useUsage(tenant).data;
  const refusal = usage && <Refusal usage={usage} />;
  const chosen = apis.find(({ base_url }) => base_url === chosenUrl) ?? apis[0];
  if (!chosen) return <ReadUsage>{refusal}</ReadUsage>;
  const text = JSON.stringify(chosen.example);
  const blanks = Object.entries(PLACEHOLDERS).filter(([word]) => text.includes(word));
  return (
    <Card title="Make a call">
      {refusal}
      {apis.length > 1 && (
        <div className="filters">
          <Select label="API" value={chosen.base_url} onChange={({ target }) => choose(target.value)}>
            {apis.map(({ name, base_url }) => (
              <option key={base_url} value={base_url}>
                {name}
              </option>
            ))}
          </Select>
        </div>
      )}
      <p className="muted">The base URL:</p>
      <Copyable label="base URL" text={chosen.base_url} />
      <p className="muted">
        To try it, put a key in <code>API_KEY</code>
        {blanks.map(([word, meaning]) => (
          <span key={word}>
            , and {meaning} in place of <code>{word}</code>
          </span>
        ))}
        :
      </p>
      <Copyable label="example call" text={exampleCurl(chosen, '$API_KEY')} />
      {references?.some(({ name }) => name === chosen.name) && (
        <p>
          <Link to={`/reference?api=${encodeURIComponent(chosen.name)}`}>See all its operations</Link>
        </p>
      )}
    </Card>
  );
}

function ReadUsage({ children }: { children: ReactNode }): ReactNode {
  const call = { base_url: location.origin + PATH_PREFIX, example: { method: 'GET', path: '/v1/usage' } };
  return (
    <Card title="Check a key">
      {children}
      <p className="muted">
        Put it in <code>API_KEY</code>. This answers with what is left, and spends nothing.
      </p>
      <Copyable label="example call" text={exampleCurl(call, '$API_KEY')} />
    </Card>
  );
}
