import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Copyable } from '../../shared/Copyable.js';
import { formatMoney, formatNumber } from '../../shared/format.js';
import { Card, Page } from '../../shared/Layout.js';
import { Loaded } from '../../shared/Loaded.js';
import { Facts } from '../../shared/Facts.js';
import { EditAndDelete } from '../EditAndDelete.js';
import { Found } from '../Found.js';
import { AdminOnly } from '../role.js';
import { pageOfRouter, useRoutersOver } from '../routers/queries.js';
import { formOfUpstream, pageOfUpstream, proxyUrlOf } from './addresses.js';
import { DocumentCard } from './DocumentCard.js';
import { KeyCard } from './KeyCard.js';
import { amountsIn } from './list-kinds.js';
import { METERINGS, ROUTERS_ONLY } from './presets.js';
import { useStatuses, useUpstream } from './queries.js';
import { SaveWarnings } from './SaveWarnings.js';
import { Health, ONE_REPLICA, Queue } from './status.js';
import { TestCall } from './TestCall.js';

type Upstream = Schemas['Upstream'];

export function UpstreamPage(): ReactNode {
  return (
    <Found kind="upstream" query={useUpstream()}>
      {(upstream) => (
        <Page
          key={upstream.name}
          title={`Upstream: ${upstream.name}`}
          actions={<Actions name={upstream.name} />}
        >
          <SaveWarnings />
          <Card title="Address for tenants">
            <Copyable label="the address for tenants" text={proxyUrlOf(upstream.name)} />
            <p className="muted">
              {upstream.plans?.length === 0
                ? 'It is closed: tenants reach this upstream only through routers.'
                : 'It takes the place of the base URL in their client, with their own Tallygate key.'}
            </p>
          </Card>
          <div className="columns">
            <Summary upstream={upstream} />
            <StatusCard upstream={upstream} />
          </div>
          <AdminOnly>
            <KeyCard upstream={upstream} />
            <TestCall upstream={upstream} />
          </AdminOnly>
          <DocumentCard name={upstream.name} />
        </Page>
      )}
    </Found>
  );
}

function Actions({ name }: { name: string }): ReactNode {
  return (
    <EditAndDelete
      kind="upstream"
      name={name}
      remove={() => unwrap(api.DELETE('/v1/upstreams/{name}', { params: { path: { name } } }))}
    >
      Tenants can no longer call it, and its credentials and document are removed.
    </EditAndDelete>
  );
}

const dollars = (amount: number): string => formatMoney(amount * 1e6);

function listed(names: string[] | null | undefined, unlisted?: string): ReactNode {
  if (!names) return unlisted;
  return names.length > 0 ? names.map((name, index) => <div key={index}>{name}</div>) : undefined;
}

function describeRoute({ method, path_prefix, plans, amount, feature }: Schemas['UpstreamRoute']): string {
  const cost = amount === 0 ? 'free' : amount && `costs ${formatNumber(amount)}`;
  const notes = plans?.length === 0 ? ['closed'] : [cost, feature && `feature ${feature}`].filter(Boolean);
  return [method, path_prefix, notes.length > 0 && `(${notes.join(', ')})`].filter(Boolean).join(' ');
}

function Summary({ upstream }: { upstream: Upstream }): ReactNode {
  const { name, metering, routes, models, max_output_tokens: cap, fallback } = upstream;
  const paths = routes?.map(describeRoute);
  const prices = Object.entries(upstream.prices ?? {}).map(([model, price]) => {
    const hourly =
      price.cache_write_1h === undefined ? '' : `, ${dollars(price.cache_write_1h)} cached for an hour`;
    return `${model}: ${dollars(price.input)} a million in, ${dollars(price.output)} out${hourly}`;
  });
  const surcharges = amountsIn(upstream.surcharges).map(([tier, factor]) => `${tier}: ${factor} times`);
  const toolPrices = amountsIn(upstream.tool_prices).map(
    ([tool, price]) => `${tool}: ${dollars(price)} a use`,
  );
  const caching: [string, string] = [
    'Prompt cache',
    upstream.prompt_caching ? 'Always on' : 'On if a request asks',
  ];
  const routers = useRoutersOver(name).map((router) => (
    <div key={router}>
      <Link to={pageOfRouter(router)}>{router}</Link>
    </div>
  ));
  const ofTokens: [string, ReactNode][] = [
    [
      'Models',
      listed(
        models?.map((model) => model.name),
        'Any',
      ),
    ],
    ['Output', cap ? `At most ${formatNumber(cap)} tokens a call` : 'No cap, so budgets are soft'],
    ['Token prices', listed(prices)],
    ['Surcharges', listed(surcharges)],
    ['Tool prices', listed(toolPrices)],
    ['Routers', routers.length > 0 ? routers : undefined],
  ];
  return (
    <Card title="Settings" actions={<Link to={formOfUpstream(name)}>All settings</Link>}>
      <Facts
        facts={[
          ['Base URL', upstream.base_url],
          ['Secret headers', upstream.header_names.join(', ') || undefined],
          ['Metering', METERINGS[metering]],
          ['Plans', listed(upstream.plans, 'Every plan') ?? ROUTERS_ONLY],
          ['Routes', listed(paths, metering === 'requests' ? 'All' : 'All that are safe to share')],
          ...(metering === 'requests' ? [] : ofTokens),
          ...(metering === 'anthropic' ? [caching] : []),
          ['Fallback', fallback && <Link to={pageOfUpstream(fallback.upstream)}>{fallback.upstream}</Link>],
        ]}
      />
    </Card>
  );
}

function StatusCard({ upstream }: { upstream: Upstream }): ReactNode {
  const { name } = upstream;
  return (
    <Card title="Health and queue" actions={<Link to={`/calls?upstream=${name}`}>Its calls</Link>}>
      <Loaded query={useStatuses()}>
        {(statuses) => (
          <Facts
            facts={[
              ['Health', <Health upstream={upstream} status={statuses.get(name)} />],
              ['Queue', <Queue upstream={upstream} status={statuses.get(name)} />],
            ]}
          />
        )}
      </Loaded>
      <small>{ONE_REPLICA}</small>
    </Card>
  );
}
