import type { Target, Workload } from './load/measure.js';
import type { Stack } from './stack/stack.js';
import { Tallygate } from './stack/tallygate.js';
import { AMPLE, loadOf, MONTHLY_PLAN, totalsOf } from './workloads.js';

const PARTS = 10_000;
const DEPARTMENTS = 10;
const TEAMS = 100;
const PEOPLE = PARTS - DEPARTMENTS - TEAMS;
const LIMITS = {
  quotas: [{ name: 'budget', meter: 'requests', period: 'month', limit: AMPLE }],
  rate_limits: [],
};
const TRAFFIC = { tenants: 1, body: '{"amount":1}' };

/** Creating a key counts the tenant's others, so these are stored directly. Each secret is the tenant's id and a number. */
const INSERT_KEYS = `
  INSERT INTO api_keys (tenant_id, id, digest, scopes, allowance_id, limits, member)
  SELECT $1::uuid, id, sha256(convert_to($1::uuid || '-' || n, 'UTF8')), '{usage}', id, $3::json, $4::text || n
  FROM (SELECT n, gen_random_uuid() AS id FROM generate_series(0, $2::int - 1) n) keys`;

interface Company {
  server: Tallygate;
  id: string;
  apiKey: string;
}

export const LIMITED_KEYS: Workload = {
  label: 'Tallygate, 10,000 keys with a quota each',
  async prepare(stack): Promise<Target> {
    const company = await createCompany(stack);
    await stack.queryValue(INSERT_KEYS, [company.id, PARTS, LIMITS, null]);
    return withKeys(company, PARTS, totalsOf(stack, company.server, [company.id]));
  },
};

export const NAMED_MEMBERS: Workload = {
  label: 'Tallygate, 10,000 members in three levels, named by one key',
  async prepare(stack): Promise<Target> {
    const company = await companyWithMembers(stack);
    const bodies = numbered(PEOPLE, (n) => JSON.stringify({ amount: 1, member: `person-${n}` }));
    const headers = { 'Content-Type': 'application/json', 'X-API-Key': company.apiKey };
    const load = loadOf(company.server.program.url, bodies, { ...TRAFFIC, headers });
    return { load: { ...load, batches: { bodies, calls: 1 } }, totals: totalsOfMembers(stack, company) };
  },
};

export const MEMBERS_WITH_KEYS: Workload = {
  label: 'Tallygate, 10,000 members in three levels, each person with a key',
  async prepare(stack): Promise<Target> {
    const company = await companyWithMembers(stack);
    await stack.queryValue(INSERT_KEYS, [company.id, PEOPLE, null, 'person-']);
    return withKeys(company, PEOPLE, totalsOfMembers(stack, company));
  },
};

async function createCompany(stack: Stack): Promise<Company> {
  const server = await Tallygate.of(stack);
  const {
    ids: [id = ''],
    apiKeys: [apiKey = ''],
  } = await server.createTenants(MONTHLY_PLAN, 1);
  return { server, id, apiKey };
}

/** Every member has a quota of its own. */
function companyWithMembers(stack: Stack): Promise<Company> {
  return stack.once('a tenant with members', async () => {
    const company = await createCompany(stack);
    const members = [
      ...numbered(DEPARTMENTS, (n) => ({ id: `department-${n}`, kind: 'department' })),
      ...numbered(TEAMS, (n) => ({ id: `team-${n}`, kind: 'team', parent: `department-${n % DEPARTMENTS}` })),
    ];
    for (const { id, ...member } of members)
      await company.server.admin('PUT', `/v1/tenants/${company.id}/members/${id}`, { ...member, ...LIMITS });
    await stack.queryValue(
      `INSERT INTO members (tenant_id, id, uid, parent_uid, kind, own_limits, is_manager, counters)
       SELECT tenant_id, 'person-' || n, gen_random_uuid(), uid, 'user', own_limits, false, counters
       FROM generate_series(0, ${PEOPLE - 1}) n JOIN members ON tenant_id = $1 AND id = 'team-' || n % ${TEAMS}`,
      [company.id],
    );
    return company;
  });
}

function withKeys({ server, id }: Company, count: number, totals: Target['totals']): Target {
  return {
    load: loadOf(
      server.program.url,
      numbered(count, (n) => `${id}-${n}`),
      TRAFFIC,
    ),
    totals,
  };
}

function totalsOfMembers(stack: Stack, { server, id }: Company): Target['totals'] {
  const sum = async (sql: string): Promise<number> => Number(await stack.queryValue(sql, [id]));
  const usedBy = (kind: string): Promise<number> =>
    sum(
      `SELECT coalesce(sum((counters #>> '{month,used,requests}')::bigint), 0) FROM members WHERE tenant_id = $1 AND kind = '${kind}'`,
    );
  return async () => ({
    ...(await totalsOf(stack, server, [id])()),
    people: await usedBy('user'),
    teams: await usedBy('team'),
    departments: await usedBy('department'),
    "members' history": await sum('SELECT coalesce(sum(amount), 0) FROM member_history WHERE tenant_id = $1'),
  });
}

function numbered<Item>(count: number, itemOf: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => itemOf(index));
}
