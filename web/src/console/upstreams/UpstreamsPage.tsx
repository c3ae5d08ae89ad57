import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Page } from '../../shared/Layout.js';
import { Loaded } from '../../shared/Loaded.js';
import { MAX_PAGE, PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { AdminOnly } from '../role.js';
import { pageOfUpstream } from './addresses.js';
import { METERINGS } from './presets.js';
import { useStatuses } from './queries.js';
import { Health, ONE_REPLICA, Queue } from './status.js';

function columnsWith(statuses: Map<string, Schemas['UpstreamStatus']>): Column<Schemas['Upstream']>[] {
  return [
    {
      title: 'Upstream',
      sortBy: ({ name }) => name,
      cell: ({ name }) => <Link to={pageOfUpstream(name)}>{name}</Link>,
    },
    { title: 'Base URL', sortBy: ({ base_url }) => base_url, cell: ({ base_url }) => base_url },
    {
      title: 'Metering',
      sortBy: ({ metering }) => METERINGS[metering],
      cell: ({ metering }) => METERINGS[metering],
    },
    {
      title: 'Health',
      sortBy: ({ name }) => statuses.get(name)?.failures?.in_a_row ?? 0,
      cell: (upstream) => <Health upstream={upstream} status={statuses.get(upstream.name)} />,
    },
    {
      title: 'Queue',
      sortBy: ({ name }) => statuses.get(name)?.queue?.in_flight ?? 0,
      cell: (upstream) => <Queue upstream={upstream} status={statuses.get(upstream.name)} />,
    },
  ];
}

export function UpstreamsPage(): ReactNode {
  const statuses = useStatuses();
  const create = (
    <AdminOnly>
      <Link className="button primary" to="/upstreams/new">
        Add upstream
      </Link>
    </AdminOnly>
  );
  return (
    <Page title="Upstreams" actions={create}>
      <div className="card">
        <PagedList
          queryKey={['upstreams']}
          read={(cursor) =>
            unwrap(api.GET('/v1/upstreams', { params: { query: { cursor, limit: MAX_PAGE } } }))
          }
          empty="There are no upstreams yet. Add a model provider or an API, and tenants can call it through Tallygate with their own keys."
        >
          {(upstreams) => (
            <Loaded query={statuses}>
              {(byName) => (
                <>
                  <Table
                    label="Upstreams"
                    rows={upstreams}
                    columns={columnsWith(byName)}
                    keyOf={({ name }) => name}
                  />
                  <small>{ONE_REPLICA}</small>
                </>
              )}
            </Loaded>
          )}
        </PagedList>
      </div>
    </Page>
  );
}
