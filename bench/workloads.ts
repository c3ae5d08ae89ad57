import { randomBytes } from 'node:crypto';
import type { Target, Workload } from './load/measure.js';
import { type Load, VARIED_AMOUNT } from './load/wrk.js';
import { type Peer, postgresPeer } from './peer/peers.js';
import type { Stack } from './stack/stack.js';
import { type Plan, Tallygate, type Tenants } from './stack/tallygate.js';

// Every limit is worked out on every call, but none is ever reached.
export const AMPLE = 1e14;

export const MONTHLY_PLAN: Plan = { name: 'monthly', definition: { monthly_usage_limit: AMPLE } };

export const TIERED_PLAN: Plan = {
  name: 'tiered',
  definition: {
    monthly_usage_limit: AMPLE,
    quotas: [{ name: 'daily', period: 'day', limit: AMPLE }],
    rate_limits: [{ name: 'per-minute', algorithm: 'token_bucket', limit: 1e12, window_seconds: 60 }],
  },
};

export const TOKEN_PLAN: Plan = {
  name: 'tokens',
  definition: {
    monthly_usage_limit: AMPLE,
    quotas: [{ name: 'tokens', meter: 'tokens', period: 'month', limit: AMPLE }],
  },
};

type Call = Omit<Load, 'url' | 'apiKeys'> & { path: string };

const INCREMENT: Call = {
  method: 'POST',
  path: '/v1/usage/increment',
  headers: { 'Content-Type': 'application/json' },
  body: `{${VARIED_AMOUNT}}`,
  connections: 256,
};

/** By default, a plain increment of a varied amount, from 256 connections. */
export interface Traffic extends Partial<Call> {
  tenants: number;
}

export function onTallygate(label: string, traffic: Traffic, plan = MONTHLY_PLAN): Workload {
  return onServer(`Tallygate, ${label}`, (stack) => Tallygate.of(stack), traffic, plan);
}

export function onRelease(label: string, traffic: Traffic): Workload {
  return onServer(`Last release, ${label}`, (stack) => Tallygate.released(stack), traffic, MONTHLY_PLAN);
}

export function onServer(
  label: string,
  start: (stack: Stack) => Promise<Tallygate>,
  traffic: Traffic,
  plan: Plan,
): Workload {
  return {
    label,
    async prepare(stack): Promise<Target> {
      const server = await start(stack);
      const { ids, apiKeys } = await tenantsOn(stack, server, plan, traffic.tenants);
      return { load: loadOf(server.program.url, apiKeys, traffic), totals: totalsOf(stack, server, ids) };
    },
  };
}

/** Workloads that ask for the same tenants share them. */
export function tenantsOn(stack: Stack, server: Tallygate, plan: Plan, count: number): Promise<Tenants> {
  return stack.once(`${count} tenants on ${plan.name} of ${server.program.name}`, () =>
    server.createTenants(plan, count),
  );
}

export function totalsOf(stack: Stack, server: Tallygate, ids: string[]): Target['totals'] {
  const sum = async (sql: string): Promise<number> =>
    Number(await stack.queryValue(sql, [ids], server.databaseUrl));
  return async () => ({
    usage: await sum('SELECT sum(current_usage) FROM tenants WHERE id = ANY($1)'),
    history: await sum(
      "SELECT coalesce(sum(amount), 0) FROM usage_history WHERE tenant_id = ANY($1) AND meter = 'requests'",
    ),
  });
}

/** What HTTP alone costs: no body, no store and no Nest. */
export const EMPTY_ROUTE: Workload = {
  label: 'Bare Fastify, an empty route',
  async prepare(stack): Promise<Target> {
    const { program } = await postgresPeer(stack);
    const traffic = { tenants: 1, method: 'GET', path: '/health', headers: {}, body: undefined };
    return { load: loadOf(program.url, ['unused'], traffic), totals: () => Promise.resolve({}) };
  },
};

export function onPeer(label: string, start: (stack: Stack) => Promise<Peer>, traffic: Traffic): Workload {
  return {
    label,
    async prepare(stack): Promise<Target> {
      const peer = await start(stack);
      const apiKeys = Array.from(
        { length: traffic.tenants },
        () => `tg_${randomBytes(32).toString('base64url')}`,
      );
      return {
        load: loadOf(peer.program.url, apiKeys, traffic),
        totals: async () => ({ usage: await peer.storedUsage() }),
      };
    },
  };
}

export function loadOf(origin: string, apiKeys: string[], traffic: Traffic): Load {
  const { path, ...call } = { ...INCREMENT, ...traffic };
  return { ...call, url: origin + path, apiKeys };
}
