import { gzipSync } from 'node:zlib';
import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { CREDENTIAL, SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const startUpstream = useUpstreams(cluster);
const ok = (_, response) => sendJson(response, { ok: true });
const send = ({ name }, call = {}) =>
  cluster.first.admin.post(`/v1/upstreams/${name}/test`).send({ path: '/', ...call });
const resultOf = async (upstream, call?) => (await send(upstream, call).expect(200)).body;

describe('a test call', () => {
  test('carries the stored headers once, and neither retries, falls back nor follows', async () => {
    const spare = await startUpstream(ok);
    const upstream = await startUpstream(
      ({ method }, response) =>
        response.writeHead(method === 'GET' ? 302 : 503, { location: spare.origin }).end('no'),
      { retries: 2, fallback: { upstream: spare.name } },
    );
    expect(await resultOf(upstream, { method: 'POST', path: '/a?b=1', body: { c: 2 } })).toMatchObject({
      outcome: 'answered',
      answer: { status: 503, body: 'no', is_whole: true },
    });
    expect((await resultOf(upstream, { path: spare.origin.replace('http:', '') })).answer.status).toBe(302);
    expect(upstream.calls.map(({ url }) => url)).toEqual([
      '/base/a?b=1',
      `/base/${new URL(spare.origin).host}`,
    ]);
    expect(upstream.calls[0].json()).toEqual({ c: 2 });
    expect(upstream.calls[0].headers.authorization).toBe(`Bearer ${CREDENTIAL}`);

    for (const call of [{ path: spare.origin }, { path: '/%2e%2e/x' }, { method: 'DELETE' }, { body: {} }])
      await send(upstream, call).expect(400);
    expect(spare.calls).toEqual([]);
    expect(await cluster.db.query('SELECT FROM reservations')).toEqual([]);
  });

  test('shows no credential, even compressed or at the cut, and reads no endless answer', async () => {
    const upstream = await startUpstream(({ url }, response) => {
      if (url === '/base/gzip')
        response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(CREDENTIAL));
      else response.write(`${' '.repeat(8182)}${CREDENTIAL} and so on `);
    });
    expect((await resultOf(upstream, { path: '/gzip' })).answer.body).toBe('*'.repeat(CREDENTIAL.length));
    const { answer } = await resultOf(upstream);
    expect([answer.body.trim(), answer.is_whole]).toEqual(['*'.repeat(10), false]);
    await eventually(() => expect(upstream.calls[1].isClosed).toBe(true));
  });

  test('keeps to the routes, but may read the model list', async () => {
    const upstream = await startUpstream(ok, {
      metering: 'anthropic',
      routes: [{ path_prefix: '/v1/messages' }],
    });
    expect((await resultOf(upstream, { path: '/v1/organizations/api_keys' })).outcome).toBe('not_sent');
    expect((await resultOf(upstream, { path: '/v1/models' })).outcome).toBe('answered');
    expect(upstream.calls.map(({ headers }) => headers['anthropic-version'])).toEqual(['2023-06-01']);
  });

  test('is bounded in time and number, and says why there was no answer', async () => {
    const upstream = await startUpstream(() => undefined, { timeout_seconds: 2 });
    const waiting = Array.from({ length: 4 }, () => resultOf(upstream));
    await eventually(() => expect(upstream.calls).toHaveLength(4));
    await send(upstream).expect(429);
    for (const result of await Promise.all(waiting))
      expect(result).toMatchObject({ outcome: 'no_answer', detail: expect.stringMatching(/2 s|in time/) });

    const rude = await startUpstream((_, response) => response.destroy());
    expect((await resultOf(rude)).detail).toContain('ended without a whole answer');
  });
});

test('the status has the queue and the failures, which an edit forgets', async () => {
  const statusOf = async ({ name }) =>
    (await cluster.first.admin.get('/v1/upstream-status').expect(200)).body.upstreams.find(
      (status) => status.name === name,
    );
  let fail;
  const failing = new Promise((resolve) => (fail = resolve));
  const upstream = await startUpstream((_, response) => failing.then(() => sendJson(response, {}, 500)), {
    concurrency: { limit: 1 },
    fallback: { upstream: (await startUpstream(ok)).name },
  });
  expect(await statusOf(upstream)).toBeUndefined();

  const client = cluster.first.withKey((await cluster.createTenant()).key);
  const calls = Promise.all(Array.from({ length: 5 }, () => client.get(upstream.path).expect(200)));
  await eventually(async () =>
    expect((await statusOf(upstream)).queue).toEqual({
      cap: 1,
      in_flight: 1,
      waiting: { high: 0, normal: 4, low: 0 },
    }),
  );
  fail();
  await calls;
  expect((await statusOf(upstream)).failures).toEqual({ in_a_row: 5, skipped_for: 'some' });

  await cluster.first.admin
    .put(`/v1/upstreams/${upstream.name}`)
    .send({ base_url: upstream.origin })
    .expect(200);
  expect(await statusOf(upstream)).toBeUndefined();
});
