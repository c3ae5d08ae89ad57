import type { Body, Reply, Wish } from './journal.js';

interface Result {
  status: number;
  usage?: Body;
  problem?: Body;
  replayed?: boolean;
  headers?: Record<string, string>;
}

/** The calls name their tenant in each of the three ways in turn. */
export function batchOf(wishes: Wish[]): object {
  const calls = wishes.map(({ tenant, body, idempotencyKey }, index) => {
    const names = [{ external_id: tenant.externalId }, { tenant_id: tenant.id }, { api_key: tenant.apiKey }];
    return { ...names[index % names.length], ...body, idempotency_key: idempotencyKey };
  });
  return { calls };
}

/** What one call was told. If the batch failed as a whole, each of its calls was told that. */
export function replyAt(whole: Reply, index: number): Reply {
  const result = (whole.body as { results?: Result[] }).results?.[index];
  if (!result) return whole;
  const { status, usage, problem, replayed = false, headers } = result;
  return { status, retryAfter: headers?.['retry-after'], isReplayed: replayed, body: usage ?? problem ?? {} };
}
