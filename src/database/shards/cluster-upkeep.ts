import { Injectable } from '@nestjs/common';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import { Database } from '../database.js';

const INTERVAL_MS = 3000;

/** Citus grants the function to superusers only. Without it, `citus.recover_2pc_interval` decides. */
const MAY_RECOVER = "SELECT WHERE has_function_privilege('recover_prepared_transactions()', 'EXECUTE')";

/** Follows shards as they move, and ends the two-phase commits that a crash left open. Idle on plain PostgreSQL. */
@Injectable()
export class ClusterUpkeep {
  constructor(
    private readonly database: Database,
    tasks: BackgroundTasks,
  ) {
    tasks.add('look after the cluster', INTERVAL_MS, () => this.run());
  }

  private async run(): Promise<void> {
    const { database } = this;
    if (!database.shards.isDistributed) return;
    await database.shards.read(database);
    // Such a commit keeps its tenants locked, and Citus by itself looks for it once a minute.
    if ((await database.query(MAY_RECOVER)).length > 0)
      await database.query('SELECT recover_prepared_transactions()');
  }
}
