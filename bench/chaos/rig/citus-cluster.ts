import pg from 'pg';
import { LOOPBACK } from '../../stack/program.js';
import { DebianPostgres, type Stopper } from './debian-postgres.js';

const SETTINGS = [
  'shared_preload_libraries=citus',
  'citus.enable_statistics_collection=off',
  // Moving a shard without blocking its writes.
  'wal_level=logical',
  'max_connections=200',
];

/** A scratch coordinator and its workers on loopback, in a PostgreSQL that has the extension. */
export class CitusCluster {
  readonly workers: DebianPostgres[] = [];

  private constructor(
    private readonly stack: Stopper,
    readonly coordinator: DebianPostgres,
  ) {}

  static async start(stack: Stopper, workers = 2): Promise<CitusCluster> {
    if (!(await DebianPostgres.hasExtension('citus'))) {
      throw new Error(
        'This needs a PostgreSQL that has the Citus extension. Set POSTGRES_BIN to the folder of its initdb and pg_config.',
      );
    }
    const cluster = new CitusCluster(stack, await DebianPostgres.create(stack, SETTINGS));
    await Promise.all(Array.from({ length: workers }, () => cluster.startWorker()));
    return cluster;
  }

  /** It joins a database with `addWorker`. */
  async startWorker(): Promise<DebianPostgres> {
    const worker = await DebianPostgres.create(this.stack, SETTINGS, this.coordinator.password);
    this.workers.push(worker);
    return worker;
  }

  /** Citus is set up for each database, on every node. Resolves with its URL on the coordinator. */
  async createDatabase(name: string): Promise<string> {
    await install(this.coordinator, name);
    const url = this.coordinator.urlOf(name);
    await run(url, `SELECT citus_set_coordinator_host('${LOOPBACK}', ${this.coordinator.port})`);
    for (const worker of this.workers) await this.addWorker(name, worker);
    return url;
  }

  async addWorker(database: string, worker: DebianPostgres): Promise<void> {
    await install(worker, database);
    await run(this.coordinator.urlOf(database), `SELECT citus_add_node('${LOOPBACK}', ${worker.port})`);
  }
}

async function install(node: DebianPostgres, database: string): Promise<void> {
  await run(node.url, `CREATE DATABASE ${database}`);
  await run(node.urlOf(database), 'CREATE EXTENSION citus');
}

async function run(url: string, statement: string): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(statement).finally(() => client.end());
}
