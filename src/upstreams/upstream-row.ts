import { havePlaceholders } from '../gateway/check/path-pattern.js';
import type { Patch } from '../http/input/patch.js';
import type { UpstreamProtections } from './protections.dto.js';
import type { UpstreamRecord } from './upstream-definition.js';
import type { UpstreamEntity } from './upstream.entity.js';

/**
 * 0.2.0 stores an upstream that has any of its newer fields with those under `restricted`, and with this before its
 * headers. It reads a plain row correctly, except that it looks for `concurrency` only there. So an upstream with a cap
 * keeps that shape for as long as 0.2.0 may run beside this release.
 */
const HEADERS_PREFIX = 'v2.';

export type Settable = Pick<UpstreamRecord, 'definition' | 'sealed_headers'>;

/** 0.2.0 would ignore these prices, and charge too little. Nor would it apply a route's placeholder, amount or feature, or cache a prompt. */
export function needsFormat3({
  surcharges,
  tool_prices,
  prices,
  routes,
  prompt_caching,
}: Patch<UpstreamProtections>): boolean {
  return (
    prompt_caching === true ||
    havePlaceholders(routes) ||
    (routes ?? []).some(({ amount, feature }) => amount !== undefined || feature !== undefined) ||
    Object.keys({ ...surcharges, ...tool_prices }).length > 0 ||
    Object.values(prices ?? {}).some(({ cache_write_1h }) => cache_write_1h !== undefined)
  );
}

export function toRow({
  definition,
  sealed_headers,
}: Settable): Pick<UpstreamEntity, 'definition' | 'sealed_headers' | 'is_restricted'> {
  const { concurrency, ...rest } = definition;
  if (!concurrency) return { definition, sealed_headers, is_restricted: false };
  return {
    definition: { ...rest, restricted: { concurrency } },
    sealed_headers: HEADERS_PREFIX + (sealed_headers ?? ''),
    is_restricted: true,
  };
}

export function fromRow({ is_restricted, ...row }: UpstreamEntity): UpstreamRecord {
  if (!is_restricted) return row;
  const { restricted, ...rest } = row.definition;
  const headers = row.sealed_headers?.slice(HEADERS_PREFIX.length) ?? '';
  return { ...row, definition: { ...rest, ...restricted }, sealed_headers: headers === '' ? null : headers };
}
