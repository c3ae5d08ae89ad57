import type { Replica, Span } from '../rig/replica.js';

/** Each kind of charge is sent under a feature of its own, so history shows what was stored of each. */
export const FEATURE_PREFIX = 'chaos-';
export const KINDS = ['plain', 'keyed', 'held'] as const;
export type Kind = (typeof KINDS)[number];

/** No run comes near it, so a tenant with this limit must never be refused. */
export const ROOMY_LIMIT = 1e9;

export interface Tenant {
  id: string;
  externalId: string;
  apiKey: string;
  limit: number;
  refusals: number;
  /** If it has one, each of its calls names a member. */
  tree?: Tree;
}

/** What a tenant's members may use. The quota of each is that of its kind. */
export interface Tree {
  plan: string;
  quotas: { department: number; team: number; user: number };
  seats: number;
}

/** The fields that the checks read, from whichever route. */
export interface Body {
  id?: string;
  code?: string;
  current_usage?: number;
  remaining?: number;
  period_start?: string;
  overrun?: { requests?: number };
  limits?: { member?: string; limit: number; used: number }[];
}

/** One HTTP request, and what came of it. */
export interface Answer extends Span {
  replica: Replica;
  tenant: Tenant;
  route: string;
  /** Unset if no answer came; `body.code` then says why. */
  status?: number;
  retryAfter?: string;
  isReplayed: boolean;
  body: Body;
}

/** One thing that a client wanted, with every request that it made for it. */
export interface Intent {
  tenant: Tenant;
  /** Unset if it charges nothing. */
  charge?: { kind: Kind; amount: number };
  hasKey: boolean;
  isRetried: boolean;
  answers: Answer[];
}

export type Reply = Pick<Answer, 'status' | 'retryAfter' | 'isReplayed' | 'body'>;

export interface Wish extends Pick<Intent, 'tenant' | 'charge'> {
  method: 'GET' | 'POST' | 'DELETE';
  path: string;
  body?: object;
  idempotencyKey?: string;
}

export interface Journal {
  tenants: Tenant[];
  intents: Intent[];
  /** In the order in which they ended. */
  answers: Answer[];
  /** When the database was certainly out of reach. */
  outages: Span[];
}

export function isAccepted({ status }: Answer): boolean {
  return status !== undefined && status < 300;
}

/** Otherwise the caller cannot know whether it was charged. */
export function isDecided({ status }: Answer): boolean {
  return status !== undefined && status < 500;
}
