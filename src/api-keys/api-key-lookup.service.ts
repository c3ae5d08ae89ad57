import { Injectable } from '@nestjs/common';
import { type Key, presentKey } from './api-keys.dto.js';
import { ApiKeysRepository, type LiveKeyRow } from './api-keys.repository.js';
import { BatchedReader } from '../database/batched-reader.js';
import { Database } from '../database/database.js';
import { DatabaseUnavailable } from '../database/database-errors.js';
import { ShardReader } from '../database/shards/shard-reader.js';
import { type KeyLocation, locateKeys } from '../database/distribution/directories.js';
import type { PreparedStatement, Sql } from '../database/sql.js';
import { NO_LIMITS } from '../limits/effective-limits.js';
import type { ResolvedKey, Scope } from '../access/credentials.js';
import { boundedCache } from '../database/bounded-cache.js';

const MAX_CACHED_KEYS = 200_000;

const USAGE_ONLY: Scope[] = ['usage'];

export interface LiveKey {
  key: ResolvedKey;
  isSuspended: boolean;
}

interface KeysOfShard {
  tenantId: string;
  keys: KeyLocation[];
}

/** By digest. */
type LiveKeys = Map<string, LiveKey>;

/** Finds keys by digest. "Unknown" is never cached, so a new key works at once on every replica. */
@Injectable()
export class ApiKeyLookupService {
  private readonly cache = boundedCache<ResolvedKey>(MAX_CACHED_KEYS);
  private readonly locations = new BatchedReader<string, KeyLocation | undefined>(async (digests) => {
    const located = await this.locate(this.urgently, new Set(digests));
    const byDigest = new Map(located.map((key) => [key.digest, key]));
    return digests.map((digest) => byDigest.get(digest));
  });
  private readonly lookups: ShardReader<KeyLocation, LiveKey | undefined>;
  /** Apart, so that a single key never waits for a thousand. */
  private readonly bulkLookups: ShardReader<KeysOfShard, LiveKeys>;
  /** Borrows a connection only if there is a statement to run. */
  private readonly urgently: Pick<Sql, 'shards' | 'query'>;

  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeysRepository,
  ) {
    const { shards } = database;
    const urgent = <Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> =>
      database.withConnection(work, { urgent: true });
    this.urgently = {
      shards,
      query: <Row>(statement: string | PreparedStatement, values?: unknown[]): Promise<Row[]> =>
        urgent((sql) => sql.query<Row>(statement, values)),
    };
    this.lookups = new ShardReader(shards, async (located) => {
      const found = await urgent((sql) => this.read(sql, located));
      return located.map(({ digest }) => found.get(digest));
    });
    this.bulkLookups = new ShardReader(shards, async (questions) => {
      const found = await urgent((sql) =>
        this.read(
          sql,
          questions.flatMap((question) => question.keys),
        ),
      );
      return questions.map(() => found);
    });
  }

  /** Possibly outdated: whoever acts on it must compare its `keyVersion` with the tenant's. */
  cached(digest: string): ResolvedKey | undefined {
    return this.cache.get(digest);
  }

  /** As the database has it now. */
  async lookUp(digest: string): Promise<LiveKey | undefined> {
    const location = await this.locations.ask(digest);
    return location && this.lookups.ask(location);
  }

  /** By digest, as the database has them now. A shard that does not answer fails only its own keys. */
  async lookUpMany(digests: Set<string>): Promise<Map<string, LiveKey | DatabaseUnavailable | undefined>> {
    const answers = new Map<string, LiveKey | DatabaseUnavailable | undefined>();
    const groups = this.database.shards.group(await this.locate(this.urgently, digests), tenantOf);
    const lookUpGroup = async (keys: KeyLocation[]): Promise<void> => {
      try {
        const found = await this.bulkLookups.ask({ tenantId: keys[0]?.tenantId ?? '', keys });
        for (const { digest } of keys) answers.set(digest, found.get(digest));
      } catch (error) {
        if (!(error instanceof DatabaseUnavailable)) throw error;
        for (const { digest } of keys) answers.set(digest, error);
      }
    };
    await Promise.all(groups.map(lookUpGroup));
    return answers;
  }

  /** The live keys among `digests`. Brings the cache up to date for all of them. */
  async load(sql: Sql, digests: Set<string>): Promise<LiveKeys> {
    const found: LiveKeys = new Map();
    for (const keys of sql.shards.group(await this.locate(sql, digests), tenantOf))
      for (const [digest, live] of await this.read(sql, keys)) found.set(digest, live);
    return found;
  }

  async describe(sql: Sql, { tenantId, id }: ResolvedKey): Promise<Key | undefined> {
    const row = await this.keys.find(sql, tenantId, id);
    return row ? presentKey(row) : undefined;
  }

  private async locate(sql: Pick<Sql, 'shards' | 'query'>, digests: Set<string>): Promise<KeyLocation[]> {
    const located = await locateKeys(sql, [...digests]);
    if (located.length < digests.size) {
      const known = new Set(located.map(({ digest }) => digest));
      for (const digest of digests) if (!known.has(digest)) this.cache.delete(digest);
    }
    return located;
  }

  /** For keys of one shard. */
  private async read(sql: Sql, keys: KeyLocation[]): Promise<LiveKeys> {
    const distinct = new Map(keys.map((key) => [key.digest, key]));
    const found: LiveKeys = new Map();
    for (const row of await this.keys.findLive(sql, [...distinct.values()])) {
      const key = this.resolve(row);
      this.cache.set(key.digest, key);
      found.set(key.digest, { key, isSuspended: row.is_suspended });
    }
    for (const digest of distinct.keys()) if (!found.has(digest)) this.cache.delete(digest);
    return found;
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
      member: row.member ?? undefined,
      expiresAt: row.expires_at,
      recordedUntil: 0,
    };
  }
}

function tenantOf({ tenantId }: KeyLocation): string {
  return tenantId;
}
