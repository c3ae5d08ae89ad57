import type { Way } from '../load/turns.js';
import type { NarrowUpstream } from '../peer/narrow-upstream.js';
import type { Stack } from '../stack/stack.js';
import type { Tallygate } from '../stack/tallygate.js';

const AMPLE_QUOTAS = ['requests', 'tokens'].map((meter) => ({
  name: meter,
  meter,
  period: 'month',
  limit: 1e12,
}));

export interface Setting {
  stack: Stack;
  replicas: [Tallygate, Tallygate];
  /** The length of a phase. */
  seconds: number;
  calls: number;
  baseline?: string;
}

/** Returns its report. */
export type Scenario = (setting: Setting) => Promise<string>;

export function chat(content: string): string {
  return JSON.stringify({ model: 'gpt-4o-mini', messages: [{ role: 'user', content }], max_tokens: 100 });
}

export async function defineUpstream(
  server: Tallygate,
  name: string,
  { url }: NarrowUpstream,
  features: object = {},
): Promise<void> {
  await server.admin('PUT', `/v1/upstreams/${name}`, { base_url: url, metering: 'openai', ...features });
}

export async function createKeys(
  server: Tallygate,
  plan: string,
  count: number,
  terms: object = {},
): Promise<string[]> {
  return (await server.createTenants({ name: plan, definition: { quotas: AMPLE_QUOTAS, ...terms } }, count))
    .apiKeys;
}

/** One for each key on each replica. */
export function waysTo(name: string, replicas: Tallygate[], apiKeys: string[]): Way[] {
  return apiKeys.flatMap((apiKey) => replicas.map((replica) => wayTo(name, replica, apiKey)));
}

export function wayTo(name: string, { program }: Tallygate, apiKey: string): Way {
  return { name, url: `${program.url}/v1/proxy/${name}`, headers: { 'x-api-key': apiKey } };
}
