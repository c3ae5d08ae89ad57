export {
  type AdjustedUsage,
  type Api,
  type ApiOptions,
  type CheckResult,
  createApi,
  type Key,
  type KeyVerification,
  type Member,
  type OpenedRun,
  type OverageCaps,
  type PageOptions,
  type Reservation,
  type Schemas,
  type Settlement,
  type Statement,
  type StatementPage,
  type Usage,
} from './api.js';
export type { BatchCall } from './batch/batched-spending.js';
export { TallygateClient } from './client.js';
export type { Cost } from './cost.js';
export type { EditOptions } from './edit-options.js';
export { TallygateError } from './errors.js';
export type { components, operations, paths } from './generated/schema.js';
export type { SpendOptions } from './idempotency.js';
export type { Increment } from './increment.js';
export type { MemberId } from './member-id.js';
export type { Accepted, Outcome, Problem, Refusal } from './outcome.js';
export type { TenantClient } from './tenant-client.js';
export type { TenantName } from './tenant-name.js';
export type { ClientOptions } from './transport/connection.js';
