import { KNOWN_FORMAT } from '../../src/database/data-format.js';
import { hurry } from './calls.js';
import { createDatabase } from './database.js';
import { startWarmReplica } from './replica.js';

/**
 * Gives a test file a database and `replicas` servers on it. `env` may be a function, for settings that are known
 * only once an earlier `beforeAll` has run. The clock is real again after each test.
 */
export function useCluster({ replicas = 1, env = {} } = {}) {
  const cluster = {
    db: undefined,
    replicas: [],
    get first() {
      return cluster.replicas[0];
    },
    get second() {
      return cluster.replicas[1];
    },
    /** Spreads calls over the replicas. */
    replicaFor: (index) => cluster.replicas[index % cluster.replicas.length],

    /** Runs background tasks now, on all replicas at once. */
    runTasks: (...names) => Promise.all(cluster.replicas.map((replica) => replica.runTasks(...names))),
    /** Like `eventually`, for something that these background tasks bring about. */
    runTasksUntil: (names, check) => hurry(() => cluster.runTasks(...names), check),

    /** Resolves with the tenant and its first `key`. */
    async createTenant(fields = { plan_name: 'test', monthly_usage_limit: 100 }) {
      const { body } = await cluster.first.admin.post('/v1/tenants').send(fields).expect(201);
      return { ...body.tenant, key: body.api_key };
    },

    async putPlan(name, definition) {
      return (await cluster.first.admin.put(`/v1/plans/${name}`).send(definition).expect(200)).body;
    },
  };

  beforeAll(async () => {
    cluster.db = await createDatabase();
    // The first use of a new feature would raise it, and is refused if a stalled background task is in its way.
    await cluster.db.query('UPDATE catalog_state SET format = $1', [KNOWN_FORMAT]);
    const settings = typeof env === 'function' ? env() : env;
    cluster.replicas = await Promise.all(
      Array.from({ length: replicas }, () => startWarmReplica(cluster.db.url, settings)),
    );
  });
  afterEach(() => cluster.db.setClock());
  afterAll(async () => {
    await Promise.all(cluster.replicas.map((replica) => replica.stop()));
    await cluster.db.drop();
  });
  return cluster;
}
