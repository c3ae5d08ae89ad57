import { FRAMING_TOKENS } from '../../../scripts/stand-ins/server.js';
import type { Caller } from '../load/caller.js';
import { type Intent, isAccepted, isDecided, type Tree } from '../load/journal.js';
import { type ProxiedCall, TIGHT_USER } from '../load/proxied-traffic.js';
import { DEPARTMENT, TEAMS } from '../load/trees.js';
import type { Rig } from '../rig/rig.js';
import { acknowledged, periodOf, sum } from './stored-usage.js';
import type { Violation } from './violation.js';

/** One statement, so that a late settlement is in both histories or in neither. */
const LINES = `
  SELECT NULL AS chain, period_start, meter, amount::float8 FROM usage_history WHERE tenant_id = $1
  UNION ALL
  SELECT ARRAY(SELECT id FROM members m WHERE m.tenant_id = $1 AND uid = ANY(line.members)), period_start, meter, amount::float8
  FROM member_history line WHERE tenant_id = $1`;

interface Line {
  /** `null` in the tenant's own history. */
  chain: string[] | null;
  period_start: Date;
  meter: string;
  amount: number;
}

interface Member {
  id: string;
  kind: keyof Tree['quotas'];
  usage: { requests?: number; tokens?: number };
  limits: { held?: number }[];
}

/** What is stored of a tenant's members once the traffic has ended. */
export interface StoredMembers {
  usage: { seats_used?: number; period_start: string };
  members: Member[];
  lines: Line[];
}

export async function readStoredMembers(
  caller: Caller,
  rig: Rig,
  { id }: { id: string },
): Promise<StoredMembers> {
  const [replica] = rig.replicas;
  const [usage, { data: members }, { rows: lines }] = await Promise.all([
    caller.admin<StoredMembers['usage']>(replica, `/v1/tenants/${id}/usage`),
    caller.admin<{ data: Member[] }>(replica, `/v1/tenants/${id}/members`),
    rig.withClient((client) => client.query<Line>(LINES, [id])),
  ]);
  return { usage, members, lines };
}

/** Compares what a tenant's clients were told with what was stored at each level of its tree. */
export function* checkMembers(
  tenantId: string,
  tree: Tree,
  intents: Intent[],
  stored: StoredMembers,
): Generator<Violation> {
  yield* checkSums(tenantId, 'requests', stored);
  const periods = new Set(stored.lines.map(({ period_start }) => period_start.getTime()));
  const unknown = sum(intents, ({ answers, charge }) =>
    answers.some(isDecided) ? 0 : (charge?.amount ?? 0),
  );

  for (const { id, kind, usage, limits } of stored.members) {
    const name = `${tenantId}, ${id}`;
    const own = intents.filter((intent) => chainOf(intent).includes(id));
    const [told, total] = [sum(own, acknowledged), storedFor(stored, id, 'requests')];
    const detail = `${name}: ${told} acknowledged, ${unknown} unknown, ${total} stored`;
    if (total < told) yield { rule: 'member’s unit lost', detail };
    if (total > told + unknown) yield { rule: 'charged twice', detail };

    for (const period of periods) {
      const inPeriod = own.filter((intent) => Date.parse(periodOf(intent) ?? '') === period);
      const most = Math.max(sum(inPeriod, acknowledged), storedFor(stored, id, 'requests', period));
      if (most > tree.quotas[kind])
        yield { rule: 'member’s quota passed', detail: `${name}: ${most} of ${tree.quotas[kind]}` };
    }
    const { requests: used = 0 } = usage;
    const history = storedFor(stored, id, 'requests', Date.parse(stored.usage.period_start));
    if (history !== used)
      yield { rule: 'member’s history differs', detail: `${name}: history ${history}, usage ${used}` };
    if (limits.some(({ held }) => held))
      yield { rule: 'hold left counted', detail: `${name}: ${JSON.stringify(limits)}` };
  }

  // Nobody is deleted or disabled, so there were never more users than there are now.
  const users = stored.members.filter(({ kind }) => kind === 'user').length;
  const { seats_used } = stored.usage;
  const detail = `${tenantId}: ${users} users, ${seats_used ?? 0} of ${tree.seats} seats counted`;
  if (users > tree.seats || users !== seats_used) yield { rule: 'too many members', detail };
  const wasRefused = intents.some(({ answers }) =>
    answers.some(({ body }) => body.code === 'too_many_members'),
  );
  if (wasRefused && users < tree.seats) yield { rule: 'wrong answer', detail };
}

/** The same for a tenant whose proxied calls are all made with bound keys. */
export function* checkProxiedMembers(
  tenantId: string,
  calls: ProxiedCall[],
  stored: StoredMembers,
): Generator<Violation> {
  for (const meter of ['tokens', 'usd_micros']) yield* checkSums(tenantId, meter, stored);
  for (const { id, usage } of stored.members) {
    const told = sum(calls, ({ chain, isAcknowledged, served }) =>
      chain.includes(id) && isAcknowledged && served ? served.input + served.output : 0,
    );
    const total = storedFor(stored, id, 'tokens');
    const history = storedFor(stored, id, 'tokens', Date.parse(stored.usage.period_start));
    const { tokens: used = 0 } = usage;
    const detail = `${tenantId}, ${id}: ${told} tokens acknowledged, ${total} stored, ${history} in this period, ${used} counted`;
    if (total < told) yield { rule: 'member’s unit lost', detail };
    if (id !== TIGHT_USER.id) continue;
    // The tenant pays for input that a request does not show, and history has it, but the member's count stops.
    if (used > TIGHT_USER.tokens || history > TIGHT_USER.tokens + TIGHT_USER.clients * FRAMING_TOKENS)
      yield { rule: 'member’s quota passed', detail };
  }
}

/** Every call names a member, and only users move. */
function* checkSums(tenantId: string, meter: string, stored: StoredMembers): Generator<Violation> {
  const lines = stored.lines.filter((line) => line.meter === meter);
  const ofTenant = sum(lines, ({ chain, amount }) => (chain ? 0 : amount));
  const ofMembers = sum(lines, ({ chain, amount }) => (chain ? amount : 0));
  const ofDepartment = storedFor(stored, DEPARTMENT, meter);
  const ofTeams = sum(TEAMS, (team) => storedFor(stored, team, meter));
  if (ofTenant !== ofMembers || ofDepartment !== ofTeams) {
    const detail = `${tenantId}, ${meter}: tenant ${ofTenant}, members ${ofMembers}, department ${ofDepartment}, teams ${ofTeams}`;
    yield { rule: 'member’s history differs', detail };
  }
}

function chainOf({ answers }: Intent): string[] {
  return answers.find(isAccepted)?.body.limits?.flatMap(({ member }) => member ?? []) ?? [];
}

function storedFor({ lines }: StoredMembers, id: string, meter: string, period?: number): number {
  return sum(lines, (line) => {
    const isInPeriod = period === undefined || line.period_start.getTime() === period;
    return line.chain?.includes(id) && line.meter === meter && isInPeriod ? line.amount : 0;
  });
}
