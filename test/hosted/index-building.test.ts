import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import pg from 'pg';
import { createDataSource } from '../../src/database/data-source.js';
import { inOwnSession } from '../../src/database/indexes/own-session.js';
import { eventually } from '../support/calls.js';
import { startDatabaseLink } from '../support/database-link.js';
import { createDatabase } from '../support/database.js';
import { startReplica } from '../support/replica.js';

/** Longer than each of the role's timeouts. */
const LONG_WAIT = '2.5 s';

describe.each(['directly', 'through the pooler'])('an index build that waits for a writer, %s', (way) => {
  let db, link, writer, replica, builderPid;

  const start = () => startReplica(way === 'directly' ? link.url : db.url);
  const isBuilt = async () =>
    (await db.query("SELECT FROM pg_index WHERE indisvalid AND indexrelid = to_regclass('tenants_status')"))
      .length === 1;
  /** A session that has ended leaves no setting and no lock to the pooler's next client. */
  const expectSessionToEnd = () =>
    eventually(async () =>
      expect(await db.query('SELECT FROM pg_stat_activity WHERE pid = $1', [builderPid])).toEqual([]),
    );
  const waitedFor = (time) =>
    eventually(async () => {
      const builds = await db.query(
        `SELECT pid FROM pg_stat_activity
         WHERE datname = current_database() AND query LIKE 'CREATE INDEX CONCURRENTLY%' AND wait_event_type = 'Lock'
           AND now() - query_start >= $1::interval`,
        [time],
      );
      expect(builds).toHaveLength(1);
      return builds[0].pid;
    });

  beforeEach(async () => {
    db = await createDatabase();
    link = await startDatabaseLink(db.url);
    await db.query('DROP INDEX tenants_status');
    writer = new pg.Client(db.url);
    await writer.connect();
    await writer.query('BEGIN; LOCK tenants IN ROW EXCLUSIVE MODE');
    replica = await start();
    builderPid = await waitedFor('0 s');
  });

  afterEach(async () => {
    await writer.end();
    await replica.stop();
    link.close();
    await db.drop();
  });

  test("outlasts the role's timeouts, and then ends its session", async () => {
    await waitedFor(LONG_WAIT);
    await writer.query('COMMIT');
    await expectSessionToEnd();
    expect(await isBuilt()).toBe(true);
    await eventually(() => expect(replica.logLines.join('\n')).toContain('built an index'));
  });

  test('does not hold up a replica that stops, and leaves no session behind', async () => {
    expect(await replica.stop()).toBe(0);
    await writer.query('COMMIT');
    await expectSessionToEnd();
  });

  test('is taken up by another replica after it failed', async () => {
    await db.query('SELECT pg_cancel_backend($1)', [builderPid]);
    await expectSessionToEnd();
    expect(await isBuilt()).toBe(false);
    await writer.query('COMMIT');
    const another = await start();
    await eventually(async () => expect(await isBuilt()).toBe(true)).finally(() => another.stop());
  });
});

test('a stop ends a session that a pooler has let in, but has no connection for', async () => {
  const loggedInAndReady = Buffer.from('R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I', 'latin1');
  const stop = new AbortController();
  const pooler = createServer((socket) =>
    socket.once('data', () => socket.once('data', () => stop.abort()).write(loggedInAndReady)),
  );
  await once(pooler.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `postgres://app@127.0.0.1:${(pooler.address() as AddressInfo).port}/app?sslmode=disable`;
  const work = jest.fn();
  await inOwnSession(createDataSource(url, 1), { lockName: 'test', stopping: stop.signal }, work);
  pooler.close();
  expect(work).not.toHaveBeenCalled();
});
