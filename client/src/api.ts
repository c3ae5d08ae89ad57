import createClient, { type Client, type ClientOptions } from 'openapi-fetch';
import type { components, paths } from './generated/schema.js';

export type Api = Client<paths>;
export type ApiOptions = ClientOptions;
export type Schemas = components['schemas'];

/** Every route, typed from openapi.json. One attempt a call. In a browser, same-origin cookies go along. */
export function createApi(options: ApiOptions = {}): Api {
  return createClient<paths>(options);
}
