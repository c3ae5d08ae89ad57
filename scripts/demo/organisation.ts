import type { DemoApi } from './demo-api.js';
import { modelCallsOn } from './provider.js';
import { dateOf, PERIOD_AGE_DAYS, shareOn } from './traffic.js';

/** The company that gives its departments, teams and people budgets of their own. */

const ORGANISATION = 'Tidewater Robotics';
const MICROS = 1_000_000;
const REQUESTS_A_DOLLAR = 40;

const budget = (dollars: number, period = 'month'): object[] => [
  { name: 'budget', meter: 'usd_micros', period, limit: dollars * MICROS },
];

export const ORGANISATION_PLAN = {
  monthly_usage_limit: null,
  quotas: budget(2500),
  max_members: 12,
  member_defaults: [{ kind: 'user', quotas: budget(150) }],
};

/** Each comes after its parent. */
const GROUPS = {
  engineering: { name: 'Engineering', kind: 'department', quotas: budget(1500) },
  operations: { name: 'Operations', kind: 'department', quotas: budget(600) },
  search: { name: 'Search team', kind: 'team', parent: 'engineering', quotas: budget(500) },
  platform: { name: 'Platform team', kind: 'team', parent: 'engineering', quotas: budget(700) },
  helpdesk: { name: 'Helpdesk', kind: 'team', parent: 'operations', quotas: budget(300) },
};

interface Person {
  name: string;
  team: keyof typeof GROUPS;
  /** The dollars that they have spent so far in the billing period. */
  spent: number;
  feature: string;
  settings?: object;
}

const MANAGER: Person = {
  name: 'Maya',
  team: 'search',
  spent: 74,
  feature: 'chat',
  settings: { manager: true },
};
const REFUSED: Person = { name: 'Ben', team: 'search', spent: 141, feature: 'coding' };
const WITH_RUN: Person = { name: 'Noor', team: 'platform', spent: 96, feature: 'coding' };
const PEOPLE: Person[] = [
  MANAGER,
  REFUSED,
  { name: 'Ada', team: 'search', spent: 228, feature: 'coding', settings: { quotas: budget(300) } },
  WITH_RUN,
  { name: 'Leo', team: 'platform', spent: 112, feature: 'chat' },
  { name: 'Ines', team: 'helpdesk', spent: 58, feature: 'summaries' },
  { name: 'Tom', team: 'helpdesk', spent: 31, feature: 'summaries' },
];

const idOf = ({ name }: Person): string => `${name.toLowerCase()}@example.com`;

export interface Manager {
  name: string;
  apiKey: string;
}

export class Organisation {
  private constructor(
    private readonly api: DemoApi,
    readonly tenantId: string,
    private readonly apiKey: string,
  ) {}

  static async signUp(api: DemoApi): Promise<Organisation> {
    const { tenant, api_key } = await api.admin<{ tenant: { id: string }; api_key: string }>(
      'POST',
      '/v1/tenants',
      {
        name: ORGANISATION,
        plan_name: 'business',
        billing_anchor_day: dateOf(PERIOD_AGE_DAYS).getUTCDate(),
      },
    );
    const put = (id: string, member: object): Promise<unknown> =>
      api.admin('PUT', `/v1/tenants/${tenant.id}/members/${encodeURIComponent(id)}`, member);
    for (const [id, group] of Object.entries(GROUPS)) await put(id, group);
    for (const person of PEOPLE)
      await put(idOf(person), { name: person.name, parent: person.team, ...person.settings });
    return new Organisation(api, tenant.id, api_key);
  }

  async playDay(daysAgo: number): Promise<void> {
    const calls = PEOPLE.map((person) => {
      const dollars = person.spent * shareOn(person.name, daysAgo);
      return {
        tenant_id: this.tenantId,
        member: idOf(person),
        feature: person.feature,
        amount: Math.ceil(dollars * REQUESTS_A_DOLLAR),
        meters: { usd_micros: Math.round(dollars * MICROS) },
      };
    });
    await Promise.all([
      this.api.admin('POST', '/v1/usage/batch', { calls }),
      ...[MANAGER, WITH_RUN].flatMap((person) =>
        modelCallsOn({ name: person.name, plan: 'pro' }, daysAgo).map((call) =>
          this.api.callModel(this.apiKey, call, idOf(person)),
        ),
      ),
    ]);
  }

  /** One person uses up their budget and is refused, and another has an agent at work. */
  async playLastHour(): Promise<Manager> {
    const { api, apiKey, tenantId } = this;
    const member = idOf(REFUSED);
    const { limits } = await api.read<{ limits: [{ remaining: number }] }>(
      `/v1/tenants/${tenantId}/members/${encodeURIComponent(member)}`,
    );
    await api.spend(apiKey, {
      member,
      feature: REFUSED.feature,
      meters: { usd_micros: limits[0].remaining },
    });
    await api.spendUnlessLimited(apiKey, {
      member,
      feature: REFUSED.feature,
      meters: { usd_micros: MICROS },
    });

    const run = {
      name: 'Upgrade the dependencies',
      member: idOf(WITH_RUN),
      quotas: budget(5, 'lifetime'),
      ttl_seconds: 86_400,
    };
    await api.spend(await api.openRun(apiKey, run), {
      amount: 64,
      feature: 'coding',
      meters: { usd_micros: 1_840_000 },
    });

    const key = { name: 'demo', scopes: ['usage', 'manage'], member: idOf(MANAGER) };
    const { api_key } = await api.admin<{ api_key: string }>('POST', `/v1/tenants/${tenantId}/keys`, key);
    return {
      name: `${MANAGER.name}, who manages the ${GROUPS[MANAGER.team].name} at ${ORGANISATION}`,
      apiKey: api_key,
    };
  }
}
