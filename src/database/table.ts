import { Entity } from 'typeorm';
import type { Settings } from '../settings/settings.js';
import type { Sql } from './sql.js';

/** What every table has to decide. It is declared beside the entity, so that a new table cannot be forgotten. */
export interface TableRules {
  /**
   * Where it lives on Citus. What commits with a tenant's spending belongs on the `tenant shard`, and has `tenant_id` in
   * each unique key. `every node` is for what a batch reads in the statement that locks.
   */
  placement: 'tenant shard' | 'every node' | 'coordinator';
  /** What becomes of a tenant's rows when it is erased. Only its id and its amounts may be `kept`. */
  erasure: 'names no tenant' | 'deleted with the tenant' | 'kept' | AnyEraser<Erasure>;
  /** Needed by a table that can hold a member's id, name, addresses or metadata. Its `uid` may stay. */
  memberErasure?: AnyEraser<MemberErasure>;
  /** How rows leave with age. */
  retention: 'until deleted' | Pruning;
  /** The column that holds the tenant's id, if that is not `tenant_id`. Row policies and Citus go by it. */
  tenantColumn?: string;
}

export interface DeclaredTable extends TableRules {
  name: string;
  tenantColumn: string;
}

export interface Erasure {
  tenantId: string;
  /** Every customer that the tenant ever had, except those who now pay for another. */
  stripeCustomerIds: string[];
  /** The id of the only member to erase. An eraser gets one only if its table declares it as `memberErasure`. */
  member?: string;
}

export interface MemberErasure extends Erasure {
  member: string;
  /** What stands in place of its id from now on. */
  alias: string;
}

/**
 * Erases the tenant or member from `count` rows past `after`. It answers with the place to go on from, or with nothing once there
 * are no more. It must be safe to repeat.
 */
export type Eraser<Subject extends Erasure = Erasure, Place = number> = (
  transaction: Sql,
  erasure: Subject,
  window: { after: Place | null; count: number },
) => Promise<Place | undefined>;

export type AnyEraser<Subject extends Erasure> = Eraser<Subject> | Eraser<Subject, string>;

export interface PruningRun extends Pick<Settings, 'callLogDays'> {
  sql: Sql;
  table: DeclaredTable;
  now: number;
}

export interface Pruning {
  intervalMs: number;
  /** Deletes a bounded number of rows, and yields before it goes on to more. */
  steps(run: PruningRun): AsyncIterator<void>;
  /** How many times as long as a step took to rest after it. */
  restPerStep?: number;
}

export type EntityClass = new () => object;

const declared = new Map<unknown, DeclaredTable>();

/** TypeORM's `@Entity`, with our rules. */
export function Table(name: string, rules: TableRules): ClassDecorator {
  return (entity) => {
    declared.set(entity, { name, tenantColumn: 'tenant_id', ...rules });
    Entity(name)(entity);
  };
}

export function tablesOf(entities: EntityClass[]): DeclaredTable[] {
  return entities.map((entity) => {
    const table = declared.get(entity);
    if (!table) throw new Error(`${entity.name} needs @Table`);
    return table;
  });
}
