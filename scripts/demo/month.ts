import { readFile } from 'node:fs/promises';
import { parse } from 'yaml';
import { setClockBack } from './clock.js';
import {
  COMPANIES,
  type Company,
  HASTY,
  PLAN_NAMES,
  type PlanName,
  SHOWCASE,
  SUSPENDED,
  WITH_CREDITS,
} from './companies.js';
import type { DemoApi } from './demo-api.js';
import { type Manager, Organisation, ORGANISATION_PLAN } from './organisation.js';
import { modelCallsOn, type Region, routerOverRegions, upstreamFor } from './provider.js';
import { Studio } from './studio.js';
import { costsOn, dateOf, PERIOD_AGE_DAYS } from './traffic.js';

const DAYS = 30;
const CREDITED_DAYS_AGO = 9;
const SUSPENDED_DAYS_AGO = 3;
// This file runs from dist/scripts/demo.
const EXAMPLES = new URL('../../../examples/', import.meta.url);

export interface Showcase {
  name: string;
  portalLink: string;
  apiKey: string;
  manager: Manager;
  organisationId: string;
}

interface StandInUrls {
  maps: string;
  regions: Map<Region, string>;
}

interface Customer extends Company {
  path: string;
  apiKey: string;
}

/** Plays the month through the API with the clock set back, so counters, history and audit are the real thing. */
export async function playMonth(api: DemoApi, databaseUrl: string, urls: StandInUrls): Promise<Showcase> {
  const studio = await Studio.open(api);
  await studio.playEarlierMonths(databaseUrl, DAYS);
  // A day's usage is sent in one call for each feature, which no rate limit would let through.
  await putPlans(api, { rate_limits: [] }, 'Launch');
  await publishUpstreams(api, urls);
  await putGatewayRules(api);
  await api.admin('POST', '/v1/operators', { name: 'finance', role: 'viewer' });
  await api.admin('POST', '/v1/operators', { name: 'web-app', role: 'service' });
  const operator = { name: 'support', role: 'admin' };
  const support = api.withToken(
    (await api.admin<{ token: string }>('POST', '/v1/operators', operator)).token,
  );
  let customers: Customer[] = [];
  // All at once, they would wait for a connection for longer than a busy machine is given.
  for (const company of COMPANIES) customers.push(await signUp(api, company));
  const organisation = await Organisation.signUp(api);

  for (let daysAgo = DAYS - 1; daysAgo >= 0; daysAgo--) {
    await setClockBack(databaseUrl, daysAgo);
    if (daysAgo === CREDITED_DAYS_AGO) {
      const { path } = named(customers, WITH_CREDITS);
      await support.admin('POST', `${path}/credits`, { amount: 5000 }, 'Prepaid for a catalogue import');
    }
    if (daysAgo === SUSPENDED_DAYS_AGO) {
      await support.admin(
        'PATCH',
        named(customers, SUSPENDED).path,
        { status: 'suspended' },
        'Invoice overdue',
      );
      customers = customers.filter(({ name }) => name !== SUSPENDED);
    }
    await Promise.all(
      customers.flatMap((customer) =>
        costsOn(customer, daysAgo).map((cost) => api.spend(customer.apiKey, cost)),
      ),
    );
    await Promise.all([
      organisation.playDay(daysAgo),
      studio.playDay(daysAgo),
      ...customers.flatMap((customer) =>
        modelCallsOn(customer, daysAgo).map((call) => api.callModel(customer.apiKey, call)),
      ),
    ]);
  }
  await putPlans(api, {}, 'Add rate limits');
  await Promise.all(
    HASTY.flatMap((name, index) =>
      Array.from({ length: 14 + 9 * index }, () => api.spendUnlessLimited(named(customers, name).apiKey)),
    ),
  );
  return showcase(api, named(customers, SHOWCASE), organisation);
}

async function putPlans(api: DemoApi, changes: object, reason: string): Promise<void> {
  const example = parse(await readFile(new URL('plans.yaml', EXAMPLES), 'utf8')) as {
    plans: Record<PlanName, { quotas: object[] }>;
  };
  const { pro } = example.plans;
  pro.quotas.push({ name: 'included-cost', meter: 'usd_micros', period: 'month', limit: 10_000_000 });
  Object.assign(pro, { overage: ['requests', 'usd_micros'].map((meter) => ({ meter, limit: null })) });
  const plans = Object.fromEntries(PLAN_NAMES.map((name) => [name, { ...example.plans[name], ...changes }]));
  await api.admin(
    'POST',
    '/v1/configuration/apply',
    { configuration: { plans: { ...plans, business: ORGANISATION_PLAN } } },
    reason,
  );
}

async function publishUpstreams(api: DemoApi, urls: StandInUrls): Promise<void> {
  for (const [region, url] of urls.regions)
    await api.admin('PUT', `/v1/upstreams/${region}`, upstreamFor(url));
  await api.admin('PUT', '/v1/routers/assistant', routerOverRegions());
  const routes = [{ path_prefix: '/routes', amount: 2, feature: 'routes' }, { path_prefix: '/' }];
  await api.admin('PUT', '/v1/upstreams/maps', { base_url: urls.maps, routes });
  await api.admin('PUT', '/v1/upstreams/maps/openapi', await readExample('maps.openapi.json'));
}

async function putGatewayRules(api: DemoApi): Promise<void> {
  await api.admin('PUT', '/v1/gateway/routes', {
    routes: [
      { path_prefix: '/status', public: true },
      {
        path_prefix: '/routes/bulk',
        method: 'POST',
        amount: 25,
        feature: 'routes',
        plans: ['pro', 'enterprise'],
      },
      { path_prefix: '/routes', amount: 2, feature: 'routes' },
      { path_prefix: '/places', method: 'GET', feature: 'geocode' },
    ],
  });
  await api.admin('PUT', '/v1/gateway/ip-rules', {
    allow: ['127.0.0.1'],
    deny: ['203.0.113.0/24'],
    limit: { limit: 600, window_seconds: 60 },
  });
}

async function signUp(api: DemoApi, company: Company): Promise<Customer> {
  const { tenant, api_key } = await api.admin<{ tenant: { id: string }; api_key: string }>(
    'POST',
    '/v1/tenants',
    {
      name: company.name,
      plan_name: company.plan,
      external_id: `crm-${1001 + COMPANIES.indexOf(company)}`,
      billing_anchor_day: dateOf(PERIOD_AGE_DAYS).getUTCDate(),
    },
  );
  return { ...company, path: `/v1/tenants/${tenant.id}`, apiKey: api_key };
}

async function showcase(
  api: DemoApi,
  { name, path }: Customer,
  organisation: Organisation,
): Promise<Showcase> {
  const manager = await organisation.playLastHour();
  const key = { name: 'demo', scopes: ['usage', 'manage'] };
  const { api_key } = await api.admin<{ api_key: string }>('POST', `${path}/keys`, key);
  const { url } = await api.admin<{ url: string }>('POST', `${path}/portal-links`);
  return { name, portalLink: url, apiKey: api_key, manager, organisationId: organisation.tenantId };
}

function named(customers: Customer[], name: string): Customer {
  const customer = customers.find((each) => each.name === name);
  if (!customer) throw new Error(`${name} is not among the companies`);
  return customer;
}

async function readExample(path: string): Promise<object> {
  return JSON.parse(await readFile(new URL(path, EXAMPLES), 'utf8')) as object;
}
