import { setClockBack } from './clock.js';
import type { DemoApi } from './demo-api.js';
import { dateOf, PERIOD_AGE_DAYS, wobble } from './traffic.js';

/** Long enough for three periods to have ended. */
export const STUDIO_DAYS = 110;
/** Before the month that the charts show, usage is sent less often, so that the demo starts sooner. */
const EARLY_STEP_DAYS = 5;

const CREDITS = { 'static-map': 1, 'route-video': 5, 'print-atlas': 20 };
const PLAN = {
  monthly_usage_limit: 50_000,
  quotas: [{ name: 'credits', meter: 'credits', period: 'month', limit: 5000 }],
  feature_costs: Object.fromEntries(Object.entries(CREDITS).map(([name, credits]) => [name, { credits }])),
  rollover: [{ meter: 'credits', max: 5000, periods: 2 }],
  overage: [{ meter: 'credits', limit: null }],
  pricing: {
    currency: 'USD',
    fee: '49.00',
    meters: [
      {
        meter: 'credits',
        model: 'graduated',
        tiers: [
          { up_to: 2000, unit_price: '0.015' },
          { up_to: null, unit_price: '0.01' },
        ],
      },
    ],
  },
};

/** The first runs into overage under a cap of its own, the second stays near the allowance, and the third saves up. */
const CUSTOMERS = [
  { name: 'Tidewater Atlases', creditsPerDay: 290, ownCap: 8000 },
  { name: 'Marigold Weddings', creditsPerDay: 175 },
  { name: 'Old Mill Tours', creditsPerDay: 90 },
];

/** A plan that sells credits and is billed by statement, with its customers. */
export class Studio {
  private constructor(
    private readonly api: DemoApi,
    private readonly customers: { name: string; creditsPerDay: number; apiKey: string }[],
  ) {}

  static async open(api: DemoApi): Promise<Studio> {
    const configuration = { plans: { studio: PLAN } };
    await api.admin('POST', '/v1/configuration/apply', { configuration }, 'Sell credits');
    const customers = [];
    for (const [index, { name, creditsPerDay, ownCap }] of CUSTOMERS.entries()) {
      const { tenant, api_key } = await api.admin<{ tenant: { id: string }; api_key: string }>(
        'POST',
        '/v1/tenants',
        {
          name,
          plan_name: 'studio',
          external_id: `studio-${101 + index}`,
          billing_anchor_day: dateOf(PERIOD_AGE_DAYS).getUTCDate(),
        },
      );
      customers.push({ name, creditsPerDay, apiKey: api_key });
      if (ownCap === undefined) continue;
      const key = { name: 'billing', scopes: ['manage'] };
      const manager = await api.admin<{ api_key: string }>('POST', `/v1/tenants/${tenant.id}/keys`, key);
      await api.capOverage(manager.api_key, { credits: ownCap });
    }
    return new Studio(api, customers);
  }

  /** Leaves the clock at `untilDaysAgo`. */
  async playEarlierMonths(databaseUrl: string, untilDaysAgo: number): Promise<void> {
    for (let daysAgo = STUDIO_DAYS - EARLY_STEP_DAYS; daysAgo >= untilDaysAgo; daysAgo -= EARLY_STEP_DAYS) {
      await setClockBack(databaseUrl, daysAgo);
      await this.playDay(daysAgo, EARLY_STEP_DAYS);
    }
    await setClockBack(databaseUrl, untilDaysAgo);
  }

  /** Each call names only its feature and how often it was used, and the plan prices it. */
  async playDay(daysAgo: number, daysOfWork = 1): Promise<void> {
    const features = Object.entries(CREDITS);
    await Promise.all(
      this.customers.flatMap(({ name, creditsPerDay, apiKey }) =>
        features.map(([feature, credits]) => {
          const share = (creditsPerDay * daysOfWork * wobble(name, feature, daysAgo)) / features.length;
          return this.api.spend(apiKey, { feature, amount: Math.max(1, Math.round(share / credits)) });
        }),
      ),
    );
  }
}
