import { Inject, Injectable } from '@nestjs/common';
import { ONLINE_INDEXES } from '../../../migrations/online-indexes.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { Database } from '../database.js';
import { queryOne } from '../sql.js';
import { definitionOf, type OnlineIndex } from './online-index.js';
import { inOwnSession } from './own-session.js';

const INTERVAL_MS = 60_000;

/** Missing, or left invalid by an interrupted build, on a table that no build is working on. */
const UNBUILT = `
  SELECT name FROM unnest($1::text[], $2::text[]) AS wanted (name, on_table)
  WHERE NOT EXISTS (SELECT FROM pg_index WHERE indexrelid = to_regclass(name) AND indisvalid)
    AND NOT EXISTS (
      SELECT FROM pg_stat_progress_create_index WHERE datname = current_database() AND relid = to_regclass(on_table))`;

/** Builds the indexes that migrations left out, without blocking any write. One replica does so at a time. */
@Injectable()
export class IndexBuilder {
  constructor(
    private readonly database: Database,
    @Inject(LOGGER) private readonly logger: Logger,
    tasks: BackgroundTasks,
  ) {
    tasks.add('build indexes', INTERVAL_MS, (stopping) => this.run(stopping));
  }

  private async run(stopping: AbortSignal): Promise<void> {
    if ((await this.findUnbuilt()).length === 0) return;
    // The session below has the role's own search path, which may lead to another installation.
    const { schema } = await queryOne<{ schema: string }>(
      this.database,
      'SELECT quote_ident(current_schema()) AS schema',
    );
    // A build may take minutes, for which the pool cannot spare a connection.
    const turn = { lockName: `tallygate indexes ${schema}`, stopping };
    await inOwnSession(this.database.dataSource, turn, async (execute) => {
      for (const index of await this.findUnbuilt()) {
        const { table, name } = index;
        await execute(`DROP INDEX CONCURRENTLY IF EXISTS ${schema}.${name}`);
        await execute(`CREATE INDEX CONCURRENTLY ${name} ON ${schema}.${table} ${definitionOf(index)}`);
        this.logger.info({ index: name }, 'built an index');
      }
    });
  }

  private async findUnbuilt(): Promise<OnlineIndex[]> {
    const rows = await this.database.query<{ name: string }>(UNBUILT, [
      ONLINE_INDEXES.map(({ name }) => name),
      ONLINE_INDEXES.map(({ table }) => table),
    ]);
    return ONLINE_INDEXES.filter(({ name }) => rows.some((row) => row.name === name));
  }
}
