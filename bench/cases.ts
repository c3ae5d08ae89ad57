import { besideLargeBatches, inBatches } from './batch-workloads.js';
import { GATEWAY_CHECK } from './gateway-workload.js';
import type { Workload } from './load/measure.js';
import type { Figures } from './load/wrk.js';
import { besideCostlyNeighbour } from './neighbour-workload.js';
import { postgresPeer, redisPeer } from './peer/peers.js';
import {
  EMPTY_ROUTE,
  onPeer,
  onRelease,
  onTallygate,
  TIERED_PLAN,
  TOKEN_PLAN,
  type Traffic,
} from './workloads.js';
import {
  BESIDE_FORGED_JWTS,
  BESIDE_UNKNOWN_KEYS,
  MEMBER_KEYS,
  NEW_JWTS,
  REPEATED_JWTS,
  SERVICE_KEYS,
} from './jwt-workloads.js';
import { LIMITED_KEYS, MEMBERS_WITH_KEYS, NAMED_MEMBERS } from './member-workloads.js';

/** The case's figure divided by the baseline's. A ratio without a bound is only reported. */
export interface Comparison {
  baseline: Workload;
  figure: keyof Figures;
  atLeast?: number;
  atMost?: number;
}

export interface Case {
  name: string;
  workload: Workload;
  comparisons: Comparison[];
}

interface Peers {
  postgres: Workload;
  redis: Workload;
}

function peersUnder(label: string, traffic: Traffic): Peers {
  return {
    postgres: onPeer(`PostgreSQL peer, ${label}`, postgresPeer, traffic),
    redis: onPeer(`Redis peer, ${label}`, redisPeer, traffic),
  };
}

function rateAgainst(peers: Peers, timesPostgres?: number, timesRedis?: number): Comparison[] {
  return [
    { baseline: peers.postgres, figure: 'callsPerSecond', atLeast: timesPostgres },
    { baseline: peers.redis, figure: 'callsPerSecond', atLeast: timesRedis },
  ];
}

const ONE = { tenants: 1 };
const MANY = { tenants: 10_000 };
const REPEATED = { tenants: 1, body: '{"amount":1}' };
const LONE = { tenants: 1, connections: 1 };

const peersOfOne = peersUnder('1 tenant', ONE);
const peersOfMany = peersUnder('10,000 tenants', MANY);
const peersOfLone = peersUnder('lone caller', LONE);
const incrementOfOne = onTallygate('1 tenant', ONE);
const repeatedOfOne = onTallygate('1 tenant, one repeated body', REPEATED);
const incrementOfMany = onTallygate('10,000 tenants', MANY);

export const CASES: Case[] = [
  {
    name: 'plain-1',
    workload: incrementOfOne,
    comparisons: [
      ...rateAgainst(peersOfOne, 6, 0.7),
      { baseline: peersOfOne.postgres, figure: 'p99Ms', atMost: 1 },
    ],
  },
  {
    name: 'plan-1',
    workload: onTallygate('1 tenant, daily quota and token bucket', ONE, TIERED_PLAN),
    comparisons: rateAgainst(peersOfOne, 4),
  },
  {
    name: 'idempotent-1',
    workload: onTallygate('1 tenant, idempotency keys', { ...ONE, freshIdempotencyKeys: true }),
    comparisons: rateAgainst(peersOfOne, 2),
  },
  {
    name: 'varied-1',
    workload: incrementOfOne,
    comparisons: [{ baseline: repeatedOfOne, figure: 'callsPerSecond', atLeast: 0.85 }],
  },
  {
    name: 'tokens-1',
    workload: onTallygate(
      '1 tenant, varied token counts',
      { ...ONE, body: '{"amount":1,"meters":{"tokens":#####}}' },
      TOKEN_PLAN,
    ),
    comparisons: [
      { baseline: repeatedOfOne, figure: 'callsPerSecond', atLeast: 0.85 },
      ...rateAgainst(peersOfOne),
    ],
  },
  {
    name: 'plain-10k',
    workload: incrementOfMany,
    comparisons: [
      ...rateAgainst(peersOfMany, 3, 0.75),
      { baseline: peersOfMany.postgres, figure: 'p99Ms', atMost: 1 },
    ],
  },
  {
    name: 'plan-10k',
    workload: onTallygate('10,000 tenants, daily quota and token bucket', MANY, TIERED_PLAN),
    comparisons: rateAgainst(peersOfMany, 2),
  },
  {
    name: 'idempotent-10k',
    workload: onTallygate('10,000 tenants, idempotency keys', { ...MANY, freshIdempotencyKeys: true }),
    comparisons: rateAgainst(peersOfMany, 1.2),
  },
  {
    name: 'members-10k',
    workload: NAMED_MEMBERS,
    comparisons: [{ baseline: LIMITED_KEYS, figure: 'callsPerSecond', atLeast: 0.8 }],
  },
  {
    name: 'member-keys-10k',
    workload: MEMBERS_WITH_KEYS,
    comparisons: [{ baseline: LIMITED_KEYS, figure: 'callsPerSecond', atLeast: 0.8 }],
  },
  {
    name: 'jwt',
    workload: REPEATED_JWTS,
    comparisons: [
      { baseline: MEMBER_KEYS, figure: 'callsPerSecond', atLeast: 0.9 },
      { baseline: SERVICE_KEYS, figure: 'callsPerSecond' },
    ],
  },
  {
    name: 'jwt-new',
    workload: NEW_JWTS,
    comparisons: [{ baseline: MEMBER_KEYS, figure: 'callsPerSecond' }],
  },
  {
    name: 'jwt-flood',
    workload: BESIDE_FORGED_JWTS,
    comparisons: [
      { baseline: REPEATED_JWTS, figure: 'callsPerSecond' },
      { baseline: BESIDE_UNKNOWN_KEYS, figure: 'callsPerSecond' },
    ],
  },
  {
    name: 'batch-1',
    workload: inBatches('1 tenant', ONE.tenants),
    comparisons: [
      { baseline: incrementOfOne, figure: 'callsPerSecond', atLeast: 3 },
      { baseline: peersOfOne.redis, figure: 'callsPerSecond' },
    ],
  },
  {
    name: 'batch-10k',
    workload: inBatches('10,000 tenants', MANY.tenants),
    comparisons: [
      { baseline: incrementOfMany, figure: 'callsPerSecond', atLeast: 1.8 },
      { baseline: peersOfMany.redis, figure: 'callsPerSecond' },
    ],
  },
  {
    name: 'beside-batches',
    workload: besideLargeBatches(incrementOfOne),
    comparisons: [
      { baseline: incrementOfOne, figure: 'callsPerSecond' },
      { baseline: incrementOfOne, figure: 'p99Ms' },
    ],
  },
  {
    name: 'release-1',
    workload: incrementOfOne,
    comparisons: [{ baseline: onRelease('1 tenant', ONE), figure: 'callsPerSecond', atLeast: 0.95 }],
  },
  {
    name: 'release-10k',
    workload: incrementOfMany,
    comparisons: [{ baseline: onRelease('10,000 tenants', MANY), figure: 'callsPerSecond', atLeast: 0.95 }],
  },
  {
    name: 'neighbour',
    workload: besideCostlyNeighbour(incrementOfOne),
    comparisons: [{ baseline: incrementOfOne, figure: 'callsPerSecond', atLeast: 0.5 }],
  },
  {
    name: 'gateway-check',
    workload: GATEWAY_CHECK,
    comparisons: [{ baseline: incrementOfOne, figure: 'callsPerSecond', atLeast: 0.8 }],
  },
  {
    name: 'empty-route',
    workload: EMPTY_ROUTE,
    comparisons: [{ baseline: peersOfMany.postgres, figure: 'callsPerSecond' }],
  },
  {
    name: 'lone',
    workload: onTallygate('lone caller', LONE),
    comparisons: [
      { baseline: peersOfLone.postgres, figure: 'p50Ms', atMost: 3 },
      { baseline: peersOfLone.redis, figure: 'p50Ms' },
    ],
  },
];
