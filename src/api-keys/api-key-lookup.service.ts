import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type Key, presentKey } from './api-keys.dto.js';
import { ApiKeysRepository, type LiveKeyRow } from './api-keys.repository.js';
import { BatchedReader } from '../database/batched-reader.js';
import { Database } from '../database/database.js';
import type { Scope } from './scope.js';
import type { Sql } from '../database/sql.js';
import { NO_LIMITS } from '../limits/effective-limits.js';
import type { ResolvedKey } from './resolved-key.js';

const MAX_CACHED_KEYS = 200_000;

const USAGE_ONLY: Scope[] = ['usage'];

export interface LiveKey {
  key: ResolvedKey;
  isSuspended: boolean;
}

/** Finds keys by digest. "Unknown" is never cached, so a new key works at once on every replica. */
@Injectable()
export class ApiKeyLookupService {
  private readonly cache = new LRUCache<string, ResolvedKey>({ max: MAX_CACHED_KEYS });
  private readonly lookups = new BatchedReader<string, LiveKey | undefined>(async (digests) => {
    const found = await this.database.withConnection((sql) => this.load(sql, new Set(digests)), {
      urgent: true,
    });
    return digests.map((digest) => found.get(digest));
  });

  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeysRepository,
  ) {}

  /** Possibly outdated: whoever acts on it must compare its `keyVersion` with the tenant's. */
  cached(digest: string): ResolvedKey | undefined {
    return this.cache.get(digest);
  }

  /** As the database has it now. */
  lookUp(digest: string): Promise<LiveKey | undefined> {
    return this.lookups.ask(digest);
  }

  /** The live keys among `digests`, by digest. Brings the cache up to date for all of them. */
  async load(sql: Sql, digests: Set<string>): Promise<Map<string, LiveKey>> {
    const found = new Map<string, LiveKey>();
    for (const row of await this.keys.findLive(sql, [...digests])) {
      const key = this.resolve(row);
      this.cache.set(key.digest, key);
      found.set(key.digest, { key, isSuspended: row.is_suspended });
    }
    for (const digest of digests) if (!found.has(digest)) this.cache.delete(digest);
    return found;
  }

  async describe(sql: Sql, { tenantId, id }: ResolvedKey): Promise<Key | undefined> {
    const row = await this.keys.find(sql, tenantId, id);
    return row ? presentKey(row) : undefined;
  }

  private resolve(row: LiveKeyRow): ResolvedKey {
    const known = this.cache.peek(row.digest);
    if (known?.id === row.id && known.keyVersion === row.key_version) return known;
    return {
      id: row.id,
      tenantId: row.tenant_id,
      digest: row.digest,
      keyVersion: row.key_version,
      // Equal values share their memory, which counts in a cache of this size.
      countersId: row.allowance_id === row.id ? row.id : row.allowance_id,
      scopes: row.scopes.join() === 'usage' ? USAGE_ONLY : row.scopes,
      limits: row.limits ?? NO_LIMITS,
      expiresAt: row.expires_at,
      recordedUntil: 0,
    };
  }
}
