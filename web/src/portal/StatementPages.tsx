import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useParams } from 'react-router';
import { Bill, periodText, STAGES, StatementTable, useStage } from '../pricing/Statements.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Facts } from '../shared/Facts.js';
import { Page } from '../shared/Layout.js';
import { Empty, Loaded } from '../shared/Loaded.js';
import { MAX_PAGE, type Page as ListPage, PagedList } from '../shared/PagedList.js';
import type { Column } from '../shared/Table.js';
import { useSite } from '../shared/use-site.js';

type Tenant = Schemas['PortalSession'];
type Statement = Schemas['Statement'];

function readStatements(query: { cursor?: string; limit?: number }): Promise<ListPage<Statement>> {
  return unwrap(api.GET('/v1/usage/statements', { params: { query } }));
}

/** `null` for a tenant that has none. Statements are closed to a member's sign-in, so that asks nothing. */
export function useNewestStatement(tenant: Tenant | null | undefined): UseQueryResult<Statement | null> {
  return useQuery({
    queryKey: ['newest-statement', tenant?.tenant_id, tenant?.member?.id, tenant?.plan_name],
    queryFn: async () => (await readStatements({ limit: 1 })).data[0] ?? null,
    enabled: Boolean(tenant) && !tenant?.member,
  });
}

/** A statement's address has its start, because the end of a running period can still move. */
const idOf = ({ period_start }: Statement): string => String(Date.parse(period_start));

const PERIOD: Column<Statement> = {
  title: 'Period',
  cell: (statement) => <Link to={`/statements/${idOf(statement)}`}>{periodText(statement)}</Link>,
};

export function StatementsPage({ tenant }: { tenant: Tenant }): ReactNode {
  return (
    <Page title="Statements">
      <p className="muted">
        What each period costs. A statement can change until it closes, 72 hours after its period ends. Choose
        a period to print it.
      </p>
      <div className="card">
        <PagedList
          queryKey={['statements', tenant.tenant_id]}
          read={(cursor) => readStatements({ cursor })}
          empty="You have no statements."
        >
          {(statements) => <StatementTable statements={statements} first={[PERIOD]} />}
        </PagedList>
      </div>
    </Page>
  );
}

async function findStatement(id: string | undefined, cursor?: string): Promise<Statement | null> {
  const { data, next_cursor } = await readStatements({ cursor, limit: MAX_PAGE });
  return data.find((each) => idOf(each) === id) ?? (next_cursor ? findStatement(id, next_cursor) : null);
}

export function StatementPage({ tenant }: { tenant: Tenant }): ReactNode {
  const { id } = useParams();
  const query = useQuery({ queryKey: ['statement', tenant.tenant_id, id], queryFn: () => findStatement(id) });
  const actions = (
    <>
      <Link className="button" to="/statements">
        All statements
      </Link>
      {query.data && (
        <button type="button" className="primary" onClick={() => print()}>
          Print
        </button>
      )}
    </>
  );
  return (
    <Page title="Statement" actions={actions}>
      <Loaded query={query}>
        {(statement) =>
          statement ? <Sheet {...{ tenant, statement }} /> : <Empty>There is no such statement.</Empty>
        }
      </Loaded>
    </Page>
  );
}

function Sheet({ tenant, statement }: { tenant: Tenant; statement: Statement }): ReactNode {
  const stage = useStage(statement);
  const seller = useSite().data?.name;
  return (
    <div className="card statement">
      {seller && <h2>{seller}</h2>}
      <Facts
        facts={[
          ['For', tenant.name ?? tenant.tenant_id],
          ['Plan', statement.plan_name],
          ['Period', periodText(statement)],
          ['Time zone', statement.timezone],
          ['Status', `${stage}. ${STAGES[stage]}`],
        ]}
      />
      <Bill bill={statement} />
      <p className="muted">
        This statement is not an invoice. It includes no tax, and does not show what has been paid.
      </p>
    </div>
  );
}
