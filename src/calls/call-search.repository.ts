import { Injectable } from '@nestjs/common';
import type { Bind } from '../database/read-in-order.js';
import { queryOne, type Sql } from '../database/sql.js';
import type { CallEntity } from './call.entity.js';
import { acrossTenants } from '../database/row-security/confine.js';
import { CHAIN_PLACES } from '../member-records/chain-places.js';

/** The most entries that one page looks at, however few of them match. */
export const MAX_SCANNED = 10_000;

/** The likeliest to be selective first, each with the predicate of its index. */
const INDEXED = {
  request_id: 'request_id IS NOT NULL',
  tenant_id: 'true',
  outcome: "outcome <> 'ok'",
  status: 'status <> 200',
  feature: 'feature IS NOT NULL',
  model: 'model IS NOT NULL',
  upstream: "upstream <> ''",
} as const;
type Column = keyof typeof INDEXED;
const COLUMNS = Object.keys(INDEXED) as Column[];
/** An index on the key would cost every call an entry, so that filter only sifts. */
const SIFTED = [...COLUMNS, 'key_id'] as const;
/** What most entries have, which is found sooner by sifting than it is kept in an index. */
const USUAL: Filters = { outcome: 'ok', status: 200 };

export type Filters = Partial<Record<(typeof SIFTED)[number], string | number>>;

export interface CallSearch {
  filters: Filters;
  /** Needs `tenant_id`. The scan then passes over no other member's entry, so no cursor names one. */
  memberUid?: string;
  from?: number;
  to?: number;
  before?: { at: number; id: string };
  count: number;
}

export interface ScannedCall {
  call: CallEntity;
  isMatch: boolean;
  /** The scan stopped here. */
  isLast: boolean;
}

@Injectable()
export class CallSearchRepository {
  /** The matches, newest first, and the entry at which the scan gave up. `readInOrder` explains how an index is chosen. */
  async search(transaction: Sql, search: CallSearch): Promise<ScannedCall[]> {
    await transaction.query('SET LOCAL enable_sort = off; SET LOCAL enable_incremental_sort = off');
    const key = search.memberUid ? undefined : await this.keyFor(transaction, search.filters);
    // One server stops scanning when the page is full. Shards each send all they were asked for, so ask for little first.
    if (transaction.shards.all.length > 1 && search.filters.tenant_id === undefined) {
      const found = await this.scan(transaction, search, key, 2 * search.count);
      if (!found.some(({ isLast }) => isLast)) return found;
    }
    return this.scan(transaction, search, key, MAX_SCANNED);
  }

  private async scan(
    transaction: Sql,
    { filters, memberUid, from, to, before, count }: CallSearch,
    key: Column | undefined,
    depth: number,
  ): Promise<ScannedCall[]> {
    const values: unknown[] = [];
    const bind: Bind = (value) => `$${values.push(value)}`;
    const range = key ? [`${key} = ANY(${bind([filters[key]])})`, INDEXED[key]] : ['true'];
    if (key === 'request_id' && filters.tenant_id !== undefined && transaction.shards.all.length > 1)
      range.push(`tenant_id = ${bind(filters.tenant_id)}`);
    if (memberUid) range.push(`tenant_id = ${bind(filters.tenant_id)}`);
    if (from !== undefined) range.push(`at >= from_epoch_ms(${bind(from)})`);
    if (to !== undefined) range.push(`at < from_epoch_ms(${bind(to)})`);
    if (before) {
      const at = `from_epoch_ms(${bind(before.at)})`;
      range.push(`at <= ${at}`, `(at < ${at} OR id < ${bind(before.id)})`);
    }
    const sieve = SIFTED.flatMap((column) =>
      filters[column] === undefined ? [] : `${column} = ${bind(filters[column])}`,
    );
    const inRange = range.join(' AND ');
    const newest = memberUid
      ? ofMember(bind([memberUid]), inRange, depth)
      : `SELECT * FROM calls WHERE ${inRange} ORDER BY ${key ? `${key} DESC, ` : ''}at DESC, id DESC LIMIT ${depth}`;
    const rows = await transaction.query<
      CallEntity & { is_match: boolean; is_last: boolean; found_by?: string }
    >(
      `SELECT * FROM (
         SELECT *, (${sieve.join(' AND ') || 'true'}) IS TRUE AS is_match,
           row_number() OVER (ROWS UNBOUNDED PRECEDING) = ${depth} AS is_last
         FROM (${newest}) scanned
       ) sifted WHERE is_match OR is_last LIMIT ${bind(count)}`,
      values,
    );
    for (const row of rows) delete row.found_by;
    return rows.map(({ is_match: isMatch, is_last: isLast, ...call }) => ({ call, isMatch, isLast }));
  }

  private async keyFor(transaction: Sql, filters: Filters): Promise<Column | undefined> {
    const key = COLUMNS.find((column) => filters[column] !== undefined && filters[column] !== USUAL[column]);
    if (key !== 'request_id' || filters.tenant_id === undefined) return key;
    // With several shards the scan names the tenant, to stay on its worker.
    if (transaction.shards.all.length > 1) return key;
    // Any tenant can use any request id, and a tenant's cursor must never name another's entry.
    // Every tenant's use of it counts, since a scan by that id passes over all of them.
    const { sharing } = await acrossTenants(transaction, () =>
      queryOne<{ sharing: number }>(
        transaction,
        `SELECT count(*)::int AS sharing FROM (
         SELECT FROM calls WHERE request_id = ANY($1) AND ${INDEXED.request_id} ORDER BY request_id LIMIT ${MAX_SCANNED}) same`,
        [[filters.request_id]],
      ),
    );
    return sharing < MAX_SCANNED ? key : 'tenant_id';
  }
}

/** Merges the ranges of the indexes as it reads them. That needs the member in the order, where only one value occurs. */
function ofMember(uids: string, inRange: string, depth: number): string {
  const newestFirst = `ORDER BY found_by DESC, at DESC, id DESC LIMIT ${depth}`;
  const ranges = CHAIN_PLACES.map(
    (place) => `(SELECT *, ${place} AS found_by FROM calls
      WHERE ${place} = ANY(${uids}::uuid[]) AND ${place} IS NOT NULL AND ${inRange} ${newestFirst})`,
  );
  return `SELECT * FROM (${ranges.join(' UNION ALL ')}) merged ${newestFirst}`;
}
