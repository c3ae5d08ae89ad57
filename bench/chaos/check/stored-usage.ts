import type { Caller } from '../load/caller.js';
import { FEATURE_PREFIX, type Intent, isAccepted, isDecided, KINDS, type Tenant } from '../load/journal.js';
import type { Replica } from '../rig/replica.js';
import type { Violation } from './violation.js';

interface HistoryLine {
  start: string;
  feature: string;
  amount: number;
}

/** What the service says of a tenant once the traffic has ended. */
export interface StoredUsage {
  usage: { current_usage: number; remaining: number; period_start: string };
  history: HistoryLine[];
}

export async function readStoredUsage(
  caller: Caller,
  replica: Replica,
  tenant: Tenant,
): Promise<StoredUsage> {
  const [answer] = await caller.insist([replica], { tenant, method: 'GET', path: '/v1/usage' });
  if (answer?.status !== 200) throw new Error(`The usage of ${tenant.id} cannot be read`);
  const path = `/v1/tenants/${tenant.id}/usage/history?interval=month&group_by=feature&from=2000-01-01`;
  const { data } = await caller.admin<{ data: HistoryLine[] }>(replica, path);
  return { usage: answer.body as StoredUsage['usage'], history: data };
}

/** Compares what a tenant's clients were told with what was stored. */
export function* checkStoredUsage(
  tenant: Tenant,
  intents: Intent[],
  storedUsage: StoredUsage,
): Generator<Violation> {
  yield* checkCharges(tenant, intents, storedUsage);
  yield* checkPeriods(tenant, intents, storedUsage);

  const { current_usage: used, remaining, period_start: period } = storedUsage.usage;
  const stored = storedIn(storedUsage, period);
  if (stored !== used)
    yield { rule: 'history differs from usage', detail: `${tenant.id}: history ${stored}, usage ${used}` };
  if (remaining !== Math.max(0, tenant.limit - used)) {
    const detail = `${tenant.id}: ${used} of ${tenant.limit} used, but ${remaining} remain`;
    yield { rule: 'hold left counted', detail };
  }
}

/** Only a call that never got a decision may go either way. For those that were retried, the match is exact. */
function* checkCharges(tenant: Tenant, intents: Intent[], { history }: StoredUsage): Generator<Violation> {
  for (const kind of KINDS) {
    const ofKind = intents.filter(({ charge }) => charge?.kind === kind);
    const told = sum(ofKind, acknowledged);
    const unknown = sum(ofKind, ({ answers, charge }) =>
      answers.some(isDecided) ? 0 : (charge?.amount ?? 0),
    );
    const stored = sum(history, ({ feature, amount }) => (feature === FEATURE_PREFIX + kind ? amount : 0));
    const detail = `${tenant.id}, ${kind} calls: ${told} acknowledged, ${unknown} unknown, ${stored} stored`;
    if (stored < told) yield { rule: 'acknowledged unit lost', detail };
    if (stored > told + unknown) yield { rule: 'charged twice', detail };
  }
}

function* checkPeriods(tenant: Tenant, intents: Intent[], storedUsage: StoredUsage): Generator<Violation> {
  const periods = new Set([...storedUsage.history.map(({ start }) => start), ...intents.map(periodOf)]);
  for (const period of periods) {
    if (period === undefined) continue;
    const told = sum(intents, (intent) => (periodOf(intent) === period ? acknowledged(intent) : 0));
    const stored = storedIn(storedUsage, period);
    const detail = `${tenant.id} from ${period}: limit ${tenant.limit}, ${told} acknowledged, ${stored} stored`;
    if (Math.max(told, stored) > tenant.limit) yield { rule: 'quota passed', detail };
    if (stored < told) yield { rule: 'acknowledged unit lost', detail };
  }
}

export function acknowledged({ answers, charge }: Intent): number {
  const accepted = answers.find(isAccepted);
  return accepted && charge ? charge.amount - (accepted.body.overrun?.requests ?? 0) : 0;
}

/** Unknown for a repeated settlement, whose answer shows the present and not the time of the charge. */
export function periodOf({ answers, hasKey }: Intent): string | undefined {
  return hasKey || answers.length === 1 ? answers.find(isAccepted)?.body.period_start : undefined;
}

function storedIn({ history }: StoredUsage, period: string): number {
  return sum(history, ({ start, amount }) => (Date.parse(start) === Date.parse(period) ? amount : 0));
}

export function sum<Item>(items: Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}
