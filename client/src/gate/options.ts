import type { Usage } from '../api.js';
import type { Cost } from '../cost.js';
import type { MemberId } from '../member-id.js';
import type { TenantName } from '../tenant-name.js';
import type { ClientOptions } from '../transport/connection.js';

export type FromRequest<Request, Value> = (request: Request) => Value | Promise<Value>;

/** An id may be missing too, as in `{ externalId: request.user?.id }`. */
export type SignedIn = Partial<TenantName> | null | undefined;

/** How a call is charged. A route may override any of it. */
export interface ChargeOptions<Request> {
  /**
   * Whom the application's own sign-in says that the call is for. Needs `serviceToken`. Where it names nobody, the call
   * gets 401, unless `apiKey` is given too.
   */
  tenant?: FromRequest<Request, SignedIn>;
  /** The caller's key or JWT. Default: the `X-API-Key` header, or else `Authorization: Bearer`. */
  apiKey?: FromRequest<Request, string | undefined>;
  /** The member of the tenant whose call it is. Where it names nobody, that is the key's member, if it has one. */
  member?: FromRequest<Request, MemberId | null | undefined>;
  /** Default 1. With `charge: 'on-success'`, the estimate to hold. */
  cost?: number | Cost | FromRequest<Request, number | Cost>;
  /** If the plan prices it, the call spends that for each unit of `cost`, unless `cost` has `meters`. */
  feature?: string | FromRequest<Request, string | undefined>;
  /** Refuses a tenant without this entitlement, at the price of one more round trip. */
  entitlement?: string;
  /** `upfront` (default) charges before the handler runs; `on-success` holds, then settles or releases. */
  charge?: 'upfront' | 'on-success';
  /** Default 300. Work that outlasts its hold is still charged, as far as the quota allows. */
  holdSeconds?: number;
  /** Which statuses `on-success` charges for. Default: those below 400. */
  isSuccess?: (status: number) => boolean;
  /** Lets calls through, unidentified and uncharged, while Tallygate is unreachable. */
  failOpen?: boolean;
  /** Calls for which this is true need no key and cost nothing. */
  skip?: FromRequest<Request, boolean>;
}

export interface GateOptions<Request> extends Omit<ClientOptions, 'adminToken'>, ChargeOptions<Request> {
  /** With `serviceToken`: calls that arrive while this many batches are in flight form the next. Default 2. */
  maxBatchesInFlight?: number;
  /** Calls beyond these, waiting for a batch, are treated as in an outage. Default 10,000. */
  maxWaitingCalls?: number;
  /** Told of outages, a refused token, unknown tenants and holds that could not be ended. Default: `console.error`. */
  onError?: (error: unknown) => void;
}

/** What the handler of an admitted call learns. */
export interface Admission {
  /** Null only when the call was let through by `failOpen`. */
  tenant: { id: string; planName: string } | null;
  /** The id of the call's member, also if it came from the key. Null without one, and when `tenant` is. */
  member: string | null;
  /** After this call's charge or hold. Null when `tenant` is. */
  usage: Usage | null;
  /** Reports the actual cost, before the answer ends. Needs `charge: 'on-success'`. */
  setCost: (cost: number | Cost) => void;
}
