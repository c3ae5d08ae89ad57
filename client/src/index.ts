export { type Api, type ApiOptions, createApi, type Schemas } from './api.js';
export {
  type ClientOptions,
  type Reservation,
  type Settlement,
  type SpendOptions,
  TallygateClient,
  type Usage,
} from './client.js';
export type { Cost } from './cost.js';
export { TallygateError } from './errors.js';
export type { components, operations, paths } from './generated/schema.js';
export type { Accepted, Outcome, Problem, Refusal } from './outcome.js';
