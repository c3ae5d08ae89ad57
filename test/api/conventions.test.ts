import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { ADMIN_TOKEN } from '../support/replica.js';

const cluster = useCluster();
const JSON_TYPE = { 'Content-Type': 'application/json' };
const THREE = '{"amount":3}';
const MEBIBYTE = 1024 * 1024;
let tenant;
beforeEach(async () => {
  tenant = await cluster.createTenant();
});

/** Sends exactly these bytes and headers, where supertest would add a content type of its own. */
async function post(path, bytes, headers) {
  const body = typeof bytes === 'string' ? Buffer.from(bytes) : bytes;
  const response = await fetch(cluster.first.url + path, { method: 'POST', body, headers, duplex: 'half' });
  return {
    status: response.status,
    headers: Object.fromEntries(response.headers),
    body: await response.json(),
  };
}
const spend = (bytes, headers = JSON_TYPE, path = '/v1/usage/increment') =>
  post(path, bytes, { ...headers, 'X-API-Key': tenant.key });
const spent = async () => (await cluster.first.withKey(tenant.key).get('/v1/usage')).body.current_usage;

describe('requests as people really send them', () => {
  test.each([
    ['no content type', THREE, {}],
    ['an empty content type', '{"amount" :3}', { 'Content-Type': '' }],
    ['the content type of curl -d', THREE, { 'Content-Type': 'application/x-www-form-urlencoded' }],
    ['the content type of fetch', THREE, { 'Content-Type': 'text/plain;charset=UTF-8' }],
    ['a charset, in capitals', THREE, { 'Content-Type': 'Application/JSON; Charset="UTF-8"' }],
    ['a byte-order mark', `\uFEFF${THREE}`, JSON_TYPE],
    ['UTF-16', Buffer.from(`\uFEFF${THREE}`, 'utf16le'), JSON_TYPE],
    ['Windows line ends', '{\r\n\t"amount": 3\r\n}\r\n', JSON_TYPE],
    ['a whole number with a decimal point', '{"amount":3.0}', JSON_TYPE],
    ['chunks', new Blob(['{"amo', 'unt":3}']).stream(), JSON_TYPE],
    ['exactly 1 MiB', THREE.padEnd(MEBIBYTE), JSON_TYPE],
  ])('a body with %s is read', async (_, bytes, headers) => {
    expect(await spend(bytes, headers)).toMatchObject({ status: 200, body: { current_usage: 3 } });
  });

  test.each(['application/json', 'text/xml', 'multipart/form-data', 'nonsense', ''])(
    'an empty body as "%s" spends 1',
    async (type) => {
      expect((await spend('', { 'Content-Type': type })).body.current_usage).toBe(1);
    },
  );

  test('a trailing slash, a lower-case scheme and an id in capitals change nothing', async () => {
    expect((await spend(THREE, JSON_TYPE, '/v1/usage/increment/')).body.current_usage).toBe(3);
    const { body } = await cluster.first.anonymous
      .get(`/v1/tenants/${tenant.id.toUpperCase()}/`)
      .set('authorization', `bearer ${ADMIN_TOKEN}`);
    expect(body.id).toBe(tenant.id);
  });

  test('a declared charset is honoured, and an undeclared one is not guessed', async () => {
    const bytes = Buffer.from('{"plan_name":"test","monthly_usage_limit":1,"name":"Café"}', 'latin1');
    const create = (type) =>
      post('/v1/tenants', bytes, { Authorization: `Bearer ${ADMIN_TOKEN}`, 'Content-Type': type });

    expect((await create('application/json; charset=iso-8859-1')).body.tenant.name).toBe('Café');
    expectProblem(await create('application/json'), 400, 'invalid_request');
  });
});

describe('bad input names its cause and spends nothing', () => {
  test.each([
    ...['-1', '1.5', '"3"', 'null', 'true', '[3]', '9007199254740992', '1e400', '{"constructor":1}'].map(
      (amount) => [`{"amount":${amount}}`, 'amount'],
    ),
    ...['{"amount":', 'amount=3', '[]', 'null', '3', THREE + THREE].map((body) => [body, 'body']),
    ...['ammount', 'constructor', '__proto__', 'toString'].map((name) => [`{"${name}":{"amount":3}}`, name]),
    ['{"feature":"a\\u0000b"}', 'feature'],
    ['{"feature":"\\ud800"}', 'feature'],
  ])('%s', async (body, field) => {
    const response = await spend(body);
    expectProblem(response, 400, 'invalid_request');
    expect(response.body.errors).toEqual([{ field, message: expect.any(String) }]);
    expect(await spent()).toBe(0);
  });

  test.each([
    [
      'nesting without end',
      `{"meters":${'['.repeat(50_000)}${']'.repeat(50_000)}}`,
      JSON_TYPE,
      400,
      'invalid_request',
    ],
    ['a byte over 1 MiB', THREE.padEnd(MEBIBYTE + 1), JSON_TYPE, 413, 'payload_too_large'],
    ['XML', '<amount>3</amount>', { 'Content-Type': 'text/xml' }, 415, 'unsupported_media_type'],
    ['a malformed content type', THREE, { 'Content-Type': 'json' }, 415, 'unsupported_media_type'],
    [
      'an unknown charset',
      THREE,
      { 'Content-Type': 'application/json; charset=x' },
      415,
      'unsupported_media_type',
    ],
    ['compression', THREE, { ...JSON_TYPE, 'Content-Encoding': 'gzip' }, 415, 'unsupported_media_type'],
    ['a meter named constructor', '{"meters":{"constructor":1}}', JSON_TYPE, 403, 'meter_not_in_plan'],
  ])('%s', async (_, body, headers, status, code) => {
    expectProblem(await spend(body, headers), status, code);
    expect(await spent()).toBe(0);
  });

  test('input that a route would not read is refused', async () => {
    const { admin } = cluster.first;
    expectProblem(await spend('', {}, '/v1/usage/increment?amount=3'), 400, 'invalid_request');
    expectProblem(
      await admin.post(`/v1/tenants/${tenant.id}/usage/reset`).send({ to: 3 }),
      400,
      'invalid_request',
    );
    expectProblem(
      await admin.delete(`/v1/tenants/${tenant.id}`).send({ dry_run: true }),
      400,
      'invalid_request',
    );
    expect(await spent()).toBe(0);
  });

  test.each(['constructor', 'toString'])('an unknown field %s inside a list is refused too', async (name) => {
    const quotas = [{ name: 'daily', period: 'day', limit: 1, [name]: 1 }];
    const response = await cluster.first.admin.patch(`/v1/tenants/${tenant.id}`).send({ quotas });
    expectProblem(response, 400, 'invalid_request');
    expect(response.body.errors[0].field).toBe(`quotas.0.${name}`);
  });
});

test('names that JavaScript objects inherit are ordinary text', async () => {
  const fields = {
    plan_name: 'constructor',
    metadata: { constructor: { name: 'x' }, toString: 1, a: [{ constructor: 1 }] },
  };
  const { id, key } = await cluster.createTenant({ ...fields, monthly_usage_limit: 5 });
  await cluster.first.spend(key, { feature: 'constructor' }).expect(200);

  const { body } = await cluster.first.admin.get(`/v1/tenants/${id}`);
  expect(JSON.stringify(body.metadata.a)).toBe('[{"constructor":1}]');
  expect([body.metadata.constructor, body.metadata.toString]).toEqual([{ name: 'x' }, 1]);
  expect([body.plan_name, body.current_usage]).toEqual(['constructor', 1]);
});

describe('errors of the framework are problems too', () => {
  test('an unknown path or method, and a broken escape', async () => {
    const { admin } = cluster.first;
    expectProblem(await admin.get('/nowhere'), 404, 'not_found');
    expectProblem(await admin.get('/docs/nowhere.js'), 404, 'not_found');
    expectProblem(await admin.put('/v1/tenants').send({}), 404, 'not_found');
    expectProblem(await admin.get(`/v1/tenants/${'x'.repeat(2000)}`), 404, 'not_found');
    expectProblem(await admin.get('/v1/tenants/%E0%A4'), 400, 'invalid_request');
  });

  test.each([
    ['text that is not HTTP', 'hello'],
    ['a length that is no number', 'POST /v1/tenants HTTP/1.1\r\nHost: x\r\nContent-Length: many'],
    ['oversized headers', `GET /health HTTP/1.1\r\nHost: x\r\nCookie: ${'x'.repeat(20_000)}`],
    ['no Host', 'GET /health HTTP/1.1'],
    ['an unknown expectation', 'GET /health HTTP/1.1\r\nHost: x\r\nExpect: miracles'],
  ])('%s', async (_, request) => {
    const { hostname, port } = new URL(cluster.first.url);
    const socket = connect(Number(port), hostname);
    socket.write(`${request}\r\nConnection: close\r\n\r\n`);
    const [head, body] = (await text(socket)).split('\r\n\r\n');
    const [statusLine, ...lines] = head.toLowerCase().split('\r\n');
    const headers = Object.fromEntries(lines.map((line) => line.split(': ')));

    const status = Number(statusLine.split(' ')[1]);
    expectProblem({ status, headers, body: JSON.parse(body) }, 400, 'invalid_request');
  });
});

describe('request ids', () => {
  test.each(['/health', '/docs', '/v1/usage', '/nowhere'])('%s echoes the caller’s', async (path) => {
    await cluster.first.anonymous.get(path).set('X-Request-ID', 'trace-7').expect('X-Request-ID', 'trace-7');
  });

  test('one that is missing, long or unprintable is replaced by a new one', async () => {
    const ids = new Set();
    for (const offered of ['', 'x'.repeat(500), 'a\tb', 'caf\xe9']) {
      const { headers } = await cluster.first.anonymous.get('/health').set('X-Request-ID', offered);
      expect(headers['x-request-id']).toMatch(/^[0-9a-f-]{36}$/);
      ids.add(headers['x-request-id']);
    }
    expect(ids.size).toBe(4);
  });
});

describe('the API description', () => {
  test('is the committed one', async () => {
    const committed = JSON.parse(readFileSync(join(__dirname, '../../openapi.json'), 'utf8'));
    expect((await cluster.first.anonymous.get('/openapi.json').expect(200)).body).toEqual(committed);
  });

  test('names no schema like a class that a generated client has of its own', async () => {
    const { components } = (await cluster.first.anonymous.get('/openapi.json').expect(200)).body;
    const taken = ['ApiClient', 'ApiException', 'Configuration'];
    expect(taken.filter((name) => name in components.schemas)).toEqual([]);
  });

  test.each(['/docs', '/docs/'])('Swagger UI at %s loads all it needs from this server', async (path) => {
    const page = await cluster.first.anonymous.get(path).expect(200).expect('Content-Type', /html/);
    const assets = [...page.text.matchAll(/(?:src|href)=["']([^"']+)/g)].map(
      ([, link]) => new URL(link, cluster.first.url + path),
    );

    expect(assets.length).toBeGreaterThan(2);
    for (const { origin, pathname } of assets) {
      expect(origin).toBe(cluster.first.url);
      await cluster.first.anonymous.get(pathname).expect(200);
    }
  });
});
