import { uuidHash } from './uuid-hash.js';

export interface Shard {
  /** Citus's id for the shard of `tenants`. */
  id: number;
  /** The worker that held it when the layout was last read. */
  node: number;
  /** The highest hash of a tenant's id that it takes. */
  lastHash: number;
}

const EVERYTHING: Shard = { id: 0, node: 0, lastHash: 2 ** 31 - 1 };

const LAYOUT = `
  SELECT DISTINCT ON (shardmaxvalue::int) shardid AS id, groupid AS node, shardmaxvalue::int AS "lastHash"
  FROM pg_dist_shard JOIN pg_dist_placement USING (shardid)
  WHERE logicalrelid = to_regclass(quote_ident(coalesce($1, current_schema())) || '.tenants')
    AND shardmaxvalue IS NOT NULL ORDER BY shardmaxvalue::int`;

/** Where tenants live. Plain PostgreSQL is the case of one shard. */
export class Shards {
  all: readonly Shard[] = [EVERYTHING];

  get isDistributed(): boolean {
    return this.all[0] !== EVERYTHING;
  }

  of(tenantId: string): Shard {
    if (!this.isDistributed) return EVERYTHING;
    const hash = uuidHash(tenantId);
    return this.all.find(({ lastHash }) => hash <= lastHash) ?? EVERYTHING;
  }

  /** In groups that one statement can lock or write, each in its original order. */
  group<Item>(items: Item[], tenantOf: (item: Item) => string): Item[][] {
    if (!this.isDistributed) return items.length > 0 ? [items] : [];
    const groups = new Map<Shard, Item[]>();
    for (const item of items) {
      const shard = this.of(tenantOf(item));
      if (!groups.get(shard)?.push(item)) groups.set(shard, [item]);
    }
    return [...groups.values()];
  }

  /** `schema` is for a connection that does not have its search path yet. */
  async read(
    sql: { query<Row>(text: string, values?: unknown[]): Promise<Row[]> },
    schema?: string,
  ): Promise<void> {
    const citus = await sql.query("SELECT FROM pg_extension WHERE extname = 'citus'");
    const layout = citus.length > 0 ? await sql.query<Shard>(LAYOUT, [schema]) : [];
    if (layout.length > 0) this.all = layout;
  }
}
