import { BatchedReader } from '../database/batched-reader.js';
import type { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import type { CatalogService } from './catalog.service.js';

export interface Versioned<Value> {
  catalogVersion: number;
  value: Value;
}

/**
 * A replica's copy of some shared configuration. A call that spends may act on the cached copy and pass its
 * version along, for the batch to confirm. Any other answer has to rest on a fresh one.
 */
export class CatalogCache<Value> {
  private copy: Versioned<Value> | undefined;
  private readonly checks = new BatchedReader<null, Versioned<Value>>(async (askers) => {
    const copy = await this.database.withConnection((sql) => this.update(sql), { urgent: true });
    return askers.map(() => copy);
  });

  constructor(
    private readonly database: Database,
    private readonly catalog: CatalogService,
    private readonly load: (sql: Sql, catalogVersion: number) => Promise<Value>,
  ) {}

  get cached(): Versioned<Value> | undefined {
    return this.copy;
  }

  /** Reflects every change that was committed before this call. */
  fresh(): Promise<Versioned<Value>> {
    return this.checks.ask(null);
  }

  private async update(sql: Sql): Promise<Versioned<Value>> {
    // The version is read first, so the value is never older than it.
    const version = await this.catalog.readVersion(sql);
    if (this.copy?.catalogVersion !== version)
      this.copy = { catalogVersion: version, value: await this.load(sql, version) };
    return this.copy;
  }
}
