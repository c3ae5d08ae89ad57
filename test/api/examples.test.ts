import { once } from 'node:events';
import { createServer } from 'node:http';
import { useCluster } from '../support/cluster.js';
import { useDeadEnd } from '../support/dead-end.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { SECRETS_KEY, sendJson } from '../support/upstream.js';

const deadEnd = useDeadEnd();
const cluster = useCluster({ env: () => ({ SECRETS_KEY, ...deadEnd.env() }) });
const standIn = createServer((_request, response) => sendJson(response, { data: [] }));
beforeAll(() => once(standIn.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => standIn.close().closeAllConnections());

/** They need Stripe, a secret from a link, a browser that visits an identity provider, or what a gateway adds to a request. */
const NOT_BY_HAND =
  /^\/v1\/(portal\/(sign-up|billing|plan-change|session\/link)|sign-in\/|gateway\/(forward-auth|nginx))/;

/** As Swagger UI lists them. */
function operationsOf({ tags, paths }) {
  const all = Object.entries(paths).flatMap(([path, item]) =>
    Object.entries<object>(item as never).map(([method, operation]) => ({ path, method, ...operation })),
  );
  return tags.flatMap(({ name }) => all.filter((operation) => operation['tags'][0] === name));
}

test('every tag has a description', async () => {
  const { tags, paths } = (await cluster.first.anonymous.get('/openapi.json')).body;
  const used = Object.values(paths).flatMap((item) => Object.values(item).flatMap((each) => each.tags));
  expect(new Set(tags.filter((tag) => tag.description).map(({ name }) => name))).toEqual(new Set(used));
});

test('the examples work in the order in which Swagger UI lists them', async () => {
  const document = (await cluster.first.anonymous.get('/openapi.json')).body;
  const ownOrigin = `http://127.0.0.1:${(standIn.address() as { port: number }).port}`;
  // What a reader copies from earlier answers: a key, and the last id that each collection gave.
  let apiKey;
  const ids = {};
  const played = [];

  for (const { path, method, tags, operationId, security, parameters = [], requestBody } of operationsOf(
    document,
  )) {
    if (method === 'delete' || tags[0] === 'Stripe' || NOT_BY_HAND.test(path)) continue;
    const given = (place) =>
      parameters
        .map((each) => [each.in, each.name, each.example ?? each.schema?.example])
        .filter(([where, , value]) => where === place && value !== undefined)
        .map(([, name, value]) => [name, value]);
    const inPath = Object.fromEntries(given('path'));
    const url = path
      .split('/')
      .map((part, index, parts) =>
        part.startsWith('{') ? (inPath[part.slice(1, -1)] ?? ids[parts[index - 1]]) : part,
      )
      .join('/');
    const examples = requestBody?.content['application/json'].examples ?? { bare: {} };

    for (const [name, { value }] of Object.entries<{ value?: object }>(examples)) {
      const credential = security[0]?.adminToken ? ADMIN_TOKEN : apiKey;
      // No call may leave for the hosts that the examples name.
      const body = value && JSON.stringify(value).replace(/https?:\/\/[^/"]+/g, ownOrigin);
      const caller = cluster.first.withToken(credential);
      const answer = await caller[method](url)
        .query(Object.fromEntries(given('query')))
        .type('json')
        .send(body);
      played.push({ operationId, name, problem: answer.ok ? undefined : answer.text });

      const { api_key, key, data, id = key?.id ?? data?.[0]?.id } = answer.body;
      if (api_key && (!apiKey || (path.endsWith('}/keys') && key.scopes.includes('manage'))))
        apiKey = api_key;
      const found =
        id ?? answer.body.reservation?.id ?? answer.body.reservation_id ?? answer.body.webhook?.id;
      if (found && (method === 'post' || path.endsWith('deliveries'))) ids[path.split('/').at(-1)] = found;
    }
  }
  expect(played.filter(({ problem }) => problem)).toEqual([]);
  expect(played.length).toBeGreaterThan(90);
});
