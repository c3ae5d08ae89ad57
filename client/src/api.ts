import createClient, { type Client, type ClientOptions } from 'openapi-fetch';
import type { components, paths } from './generated/schema.js';

export type Api = Client<paths>;
export type ApiOptions = ClientOptions;
export type Schemas = components['schemas'];
export type Usage = Schemas['Usage'];
export type Reservation = Schemas['Reservation'];
export type Settlement = Schemas['Settlement'];
export type CheckResult = Schemas['CheckResult'];
export type KeyVerification = Schemas['KeyVerification'];
export type Key = Schemas['Key'];
export type Member = Schemas['Member'];
export type OpenedRun = Schemas['OpenedRun'];
export type AdjustedUsage = Schemas['AdjustedUsage'];
export type OverageCaps = Schemas['OverageCaps'];
export type Statement = Schemas['Statement'];
export type StatementPage = Schemas['StatementPage'];

/** `cursor` is the `next_cursor` of the page before. */
export interface PageOptions {
  limit?: number;
  cursor?: string;
}

/** Every route, typed from openapi.json. One attempt a call. In a browser, same-origin cookies go along. */
export function createApi(options: ApiOptions = {}): Api {
  return createClient<paths>(options);
}
