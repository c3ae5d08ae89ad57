import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useCluster } from '../support/cluster.js';
import { CREDENTIAL, SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';
import { useConsole } from './support/console.js';
import { act, button, field, heading, inspect, link, MARKUP, see } from './support/pages.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const { admin, read, signIn, inspectPages } = useConsole(cluster);
const startUpstream = useUpstreams(cluster);
const ok = (_, response) => sendJson(response, {});
const inCheckout = (path) => join(__dirname, '../..', path);
const group = (page, name) => page.getByRole('group', { name, exact: true });

const RULES = [
  {
    path_prefix: '/export',
    method: 'POST',
    amount: 10,
    feature: 'export',
    plans: ['a, b'],
    entitlement: 'sso',
  },
  { path_prefix: '/status', public: true },
];

async function startFullUpstream() {
  return startUpstream(ok, {
    metering: 'openai',
    plans: ['a, b'],
    timeout_seconds: 30,
    fallback: { upstream: (await startUpstream(ok)).name, model: 'fast' },
    routes: [{ path_prefix: '/chat/completions', method: 'POST', plans: [], entitlement: 'chat' }],
    models: [{ name: 'fast', upstream_model: 'gpt-4o-mini', plans: ['pro'] }],
    max_output_tokens: 1000,
    prices: { fast: { input: 0.15, output: 0.6, cache_read: 0.000075, cache_write: 0, cache_write_1h: 0.3 } },
    surcharges: { priority: 1.75 },
    tool_prices: { web_search: 0.01, '/batches': 0.5 },
    markup_percent: 12.5,
    concurrency: { limit: 3, max_wait_seconds: 0, adaptive: true },
    retries: 2,
    cache: { ttl_seconds: 60, stale_if_error_seconds: 600 },
    redact: { patterns: ['email', 'iban'], fields: ['password', 'home address'], mode: 'hash' },
  });
}

test('a route’s cost and feature are edited and shown, and left out where tokens are metered', async () => {
  const routes = [{ path_prefix: '/status', amount: 0 }, { path_prefix: '/render' }];
  const { name } = await startUpstream(ok, { routes });
  const page = await signIn(`/upstreams/view?name=${name}`);
  await link(page, 'All settings').click();
  await field(group(page, 'Route 2'), 'Cost in requests').fill('5');
  await field(group(page, 'Route 2'), 'Feature').fill('render');
  await button(page, 'Save upstream').click();
  await see(page, '/render (costs 5, feature render)');
  await see(page, '/status (free)');

  await link(page, 'All settings').click();
  await field(page, 'Metering').selectOption('openai');
  await button(page, 'Save upstream').click();
  await link(page, 'All settings').waitFor();
  const stored = await read(`/v1/upstreams/${name}`);
  expect(stored.routes).toEqual([{ path_prefix: '/status' }, { path_prefix: '/render' }]);
});

test('the pages are accessible, fit, and give a viewer nothing to change', async () => {
  const { name } = await startFullUpstream();
  await admin().put('/v1/gateway/routes').send({ routes: RULES }).expect(200);
  const failing = await startUpstream((_, response) => sendJson(response, {}, 500), {
    fallback: { upstream: (await startUpstream(ok)).name },
  });
  const client = cluster.first.withKey((await cluster.createTenant()).key);
  for (let count = 0; count < 5; count++) await client.get(failing.path).expect(200);
  await inspectPages(
    [
      ['upstreams', '/upstreams', 'Skipped for some tenants'],
      ['upstream-presets', '/upstreams/new', 'Azure OpenAI'],
      ['upstream', `/upstreams/view?name=${name}`, 'At most 1,000 tokens a call'],
      ['upstream-form', `/upstreams/edit?name=${name}`, '$0.15 for a million tokens in'],
      ['gateway', '/gateway', 'Rule 2'],
    ],
    ['Copy'],
  );
  const page = await signIn('/upstreams');
  await button(page, 'Health').dblclick();
  await see(page.locator('tbody tr').first(), failing.name);
});

test('an edit keeps the secret and every other field, and overwrites nobody', async () => {
  const { name, calls, definition } = await startFullUpstream();
  const before = await read(`/v1/upstreams/${name}`);
  const page = await signIn(`/upstreams/edit?name=${name}`);
  await field(page, 'Retries').fill('9');
  await button(page, 'Save upstream').click();
  await page.locator('[name=retries][aria-invalid]').waitFor();
  await field(page, 'Retries').fill('1');
  await button(page, 'Save upstream').click();
  await button(page, 'Send test call').click();
  await see(page, 'Answered 200');
  expect(await read(`/v1/upstreams/${name}`)).toEqual({
    ...before,
    retries: 1,
    updated_at: expect.any(String),
  });
  expect(calls[0].headers.authorization).toBe(`Bearer ${CREDENTIAL}`);

  // The form is filled afresh, and not from what this page has loaded.
  await admin().patch(`/v1/upstreams/${name}`).send({ timeout_seconds: 31 }).expect(200);
  await link(page, 'Edit').click();
  await field(page, 'Replace the stored headers').check();
  await field(page, 'Value').fill('Bearer another-credential');
  await button(page, 'Save upstream').click();
  await button(page, 'Send test call').click();
  await see(page, 'Answered 200');
  expect(calls[1].headers.authorization).toBe('Bearer another-credential');

  await link(page, 'Edit').click();
  await field(page, 'Retries').fill('3');
  await admin().put(`/v1/upstreams/${name}`).send(definition).expect(200);
  await button(page, 'Save upstream').click();
  await see(page, 'someone else changed this upstream');
});

test('the provider’s key is changed on the upstream’s page, and nothing else is', async () => {
  const { name, calls } = await startFullUpstream();
  const url = `/v1/upstreams/${name}`;
  const { body: before } = await admin()
    .patch(url)
    .send({ headers: { 'OpenAI-Project': 'first' } })
    .expect(200);
  const page = await signIn(`/upstreams/view?name=${name}`);
  await field(page, 'New key').fill('sk-another-credential');
  await button(page, 'Change key').click();
  await see(page, 'The key is changed');
  expect(await page.content()).not.toContain('sk-another-credential');
  const { header_names, ...after } = await read(url);
  expect(before).toEqual({ ...after, header_names: header_names.reverse(), updated_at: expect.any(String) });
  await button(page, 'Send test call').click();
  await see(page, 'Answered 200');
  expect(calls[0].headers).toMatchObject({
    authorization: 'Bearer sk-another-credential',
    'openai-project': 'first',
  });
});

test('a surcharge is added, and whatever a save removes is named', async () => {
  const { name } = await startFullUpstream();
  const page = await signIn(`/upstreams/edit?name=${name}`);
  await button(page, 'Add surcharge').click();
  await field(group(page, 'Surcharge 2'), 'Tier, speed or region').fill('us');
  await field(group(page, 'Surcharge 2'), 'Factor').fill('1.1');
  await field(page, 'Allow only the models that I list').uncheck();
  await button(page, 'Save upstream').click();
  await see(page, 'us: 1.1 times');
  await see(page.getByRole('alert'), 'This removes the list of models');
  await inspect(page, 'console-upstream-warnings');

  await link(page, 'Edit').click();
  await field(page, 'Metering').selectOption('Requests only');
  await see(page, 'saving also removes the output cap');
  await button(page, 'Save upstream').click();
  await see(page.getByRole('alert'), 'This removes your prices for tools');
});

test('each provider’s preset opens its model’s API and closes its account', async () => {
  const standIn = await startUpstream(({ headers }, response) =>
    sendJson(response, { headers, note: MARKUP }),
  );
  const page = await signIn('/upstreams');
  const presets = [
    ['Anthropic', 'https://api.anthropic.com', '', 'x-api-key', '/v1/messages', '/v1/messages/batches'],
    [
      'Gemini',
      'https://generativelanguage.googleapis.com',
      '',
      'x-goog-api-key',
      '/v1beta/models/m:generateContent',
      '/v1beta/models/m:batchGenerateContent',
    ],
    ['Azure OpenAI', '', '/openai', 'api-key', '/v1/responses', '/v1/batches'],
    [
      'OpenAI',
      'https://api.openai.com/v1',
      '/v1',
      'authorization',
      '/chat/completions',
      '/organization/admin_api_keys',
    ],
  ];
  for (const [title, address, basePath, header, open, closed] of presets) {
    await link(page, 'Upstreams').click();
    await link(page, 'Add upstream').click();
    await link(page, title).click();
    expect(await field(page, 'Base URL').inputValue()).toBe(address);
    const name = await field(page, 'Name').inputValue();
    await field(page, 'Base URL').fill(standIn.origin + basePath);
    await field(page, 'API key').fill(CREDENTIAL);
    await button(page, 'Save upstream').click();
    await heading(page, `Upstream: ${name}`).waitFor();
    // Before any call, which must reach only the stand-in.
    expect(await read(`/v1/upstreams/${name}`)).toMatchObject({
      base_url: standIn.origin + basePath,
      max_output_tokens: 4096,
    });

    await button(page, 'Send test call').click();
    await see(page, 'Answered 200');
    expect(standIn.calls.at(-1).url).toMatch(/\/v1(beta)?\/models$/);
    expect(standIn.calls.at(-1).headers[header]).toBe(
      header === 'authorization' ? `Bearer ${CREDENTIAL}` : CREDENTIAL,
    );
    expect(await page.content()).not.toContain(CREDENTIAL);
    const outcomeOf = async (path) =>
      (await admin().post(`/v1/upstreams/${name}/test`).send({ method: 'POST', path })).body.outcome;
    expect([await outcomeOf(open), await outcomeOf(closed)]).toEqual(['answered', 'not_sent']);
  }
  await inspect(page, 'console-upstream-tested');

  await page.goto(`${cluster.first.url}/console/upstreams/new?preset=api`);
  await field(page, 'Name').fill('openai');
  await field(page, 'Base URL').fill(standIn.origin);
  await button(page, 'Save upstream').click();
  await see(page, 'Is taken by another upstream');
});

test('an upstream is closed to all but routers, stays so, and caches prompts', async () => {
  const { name } = await startUpstream(ok, { metering: 'anthropic' });
  const page = await signIn(`/upstreams/view?name=${name}`);
  const edit = async (change) => {
    await link(page, 'Edit').click();
    await change();
    await button(page, 'Save upstream').click();
    await heading(page, `Upstream: ${name}`).waitFor();
    return read(`/v1/upstreams/${name}`);
  };
  const closed = await edit(async () => {
    await field(page, 'Open to').selectOption('Only through routers');
    await field(page, 'Turn on the provider’s prompt cache').check();
    await inspect(page, 'console-upstream-routed-form');
  });
  expect(closed).toMatchObject({ plans: [], prompt_caching: true });
  await see(page, 'Only through routers');
  expect(await edit(() => field(page, 'Retries').fill('1'))).toMatchObject({
    plans: [],
    prompt_caching: true,
    retries: 1,
  });

  const opened = await edit(async () => {
    await field(page, 'Open to').selectOption('Every plan');
    await field(page, 'Metering').selectOption('OpenAI tokens');
  });
  expect([opened.plans ?? null, opened.prompt_caching]).toEqual([null, undefined]);
  await link(page, 'Audit').click();
  await see(page, 'closed to every plan → none');
});

test('the presets that speak OpenAI’s API ask for what their server needs', async () => {
  const standIn = await startUpstream(ok);
  const page = await signIn('/upstreams');
  const presets = [
    ['openrouter', 'https://openrouter.ai/api/v1', 'POST /v1/chat/completions'],
    ['anthropic-openai', 'https://api.anthropic.com/v1', 'POST /v1/chat/completions'],
    ['gemini-openai', 'https://generativelanguage.googleapis.com/v1beta/openai', 'GET /v1/models'],
    ['vllm', '', 'GET /v1/models'],
    ['ollama', '', 'GET /v1/models'],
  ];
  for (const [name, address, testCall] of presets) {
    await page.goto(`${cluster.first.url}/console/upstreams/new?preset=${name}`);
    expect(await field(page, 'Base URL').inputValue()).toBe(address);
    if (name === 'ollama') await inspect(page, 'console-upstream-own-server');
    const base_url = `${standIn.origin}/v1`;
    await field(page, 'Base URL').fill(base_url);
    const values = address
      ? { 'API key': CREDENTIAL }
      : { Model: 'own', 'Input in dollars': '0', 'Output in dollars': '0.5' };
    for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
    await button(page, 'Save upstream').click();
    await heading(page, `Upstream: ${name}`).waitFor();
    const stored = await read(`/v1/upstreams/${name}`);
    expect(stored).toMatchObject({ base_url, metering: 'openai' });
    expect(stored.prices).toEqual(address ? undefined : { own: { input: 0, output: 0.5 } });

    // The page picks the test call by the provider's address. Only the page is told that, so the call reaches the stand-in.
    await page.route(`**/v1/upstreams/${name}`, (route) =>
      route.fulfill({ json: { ...stored, base_url: address || base_url } }),
    );
    await page.reload();
    await button(page, 'Send test call').click();
    await see(page, 'Answered 200');
    const { method, url, headers } = standIn.calls.at(-1);
    expect(`${method} ${url}`).toBe(testCall);
    expect(headers.authorization).toBe(address ? `Bearer ${CREDENTIAL}` : undefined);
  }

  await cluster.putPlan('tokens', {
    quotas: [{ name: 'tokens', meter: 'tokens', period: 'month', limit: 5000 }],
  });
  const client = cluster.first.withKey((await cluster.createTenant({ plan_name: 'tokens' })).key);
  const models = [{ name: 'own', targets: [{ upstream: 'vllm' }] }];
  await admin().put('/v1/routers/over-vllm').send({ models }).expect(200);
  for (const name of ['vllm', 'over-vllm']) {
    const chat = { model: 'own', messages: [], max_tokens: 10 };
    await client.post(`/v1/proxy/${name}/chat/completions`).send(chat).expect(200);
    await client.post(`/v1/proxy/${name}/chat/completions/batch`).send(chat).expect(403);
  }
  const { body } = await client.get('/v1/portal/apis');
  expect(body.data.find(({ name }) => name === 'vllm').example.path).toBe('/chat/completions');
});

test('a document is attached, downloaded and removed, and the upstream deleted', async () => {
  const { name } = await startUpstream(ok);
  const file = inCheckout('examples/maps.openapi.json');
  const page = await signIn(`/upstreams/view?name=${name}`);
  await button(page, 'Attach document').click();
  await field(page, 'File').setInputFiles({
    name: 'a.json',
    mimeType: 'text/yaml',
    buffer: Buffer.from('a: 1'),
  });
  await button(page, 'Upload').click();
  await see(page, 'Must be a JSON object');
  await field(page, 'File').setInputFiles(file);
  await button(page, 'Upload').click();
  const [download] = await Promise.all([page.waitForEvent('download'), link(page, 'Download').click()]);
  expect(JSON.parse(readFileSync(await download.path(), 'utf8'))).toEqual(
    JSON.parse(readFileSync(file, 'utf8')),
  );

  await act(page, 'Remove document', 'Remove');
  await admin().get(`/v1/upstreams/${name}/openapi`).expect(404);
  await act(page, 'Delete', 'Delete upstream');
  await heading(page, 'Upstreams').waitFor();
  await admin().get(`/v1/upstreams/${name}`).expect(404);
});

test('gateway rules are ordered, saved and tried, and each snippet is the shipped file', async () => {
  await admin().put('/v1/gateway/routes').send({ routes: RULES }).expect(200);
  const page = await signIn('/gateway');
  await button(page, 'Add rule').click();
  await field(group(page, 'Rule 3'), 'Path prefix').fill('/status/deep');
  await field(group(page, 'Rule 3'), 'Cost in requests').fill('5');
  await button(page, 'Move up rule 3').click();
  await field(page, 'Path to try').fill('/status/deep/1');
  await see(page, 'needs no key');
  await button(page, 'Save route rules').click();
  await see(page, 'costs 5 requests');
  await see(page, 'Rule 2 matches: /status/deep');
  expect((await read('/v1/gateway/routes')).routes).toEqual([
    RULES[0],
    { path_prefix: '/status/deep', amount: 5 },
    RULES[1],
  ]);

  await field(page, 'Refused addresses').fill('nonsense');
  await button(page, 'Save IP rules').click();
  await page.locator('[name=deny][aria-invalid]').waitFor();
  await field(page, 'Refused addresses').fill('203.0.113.0/24\n\n 2001:db8::/32');
  await field(page, 'Calls from one address').fill('600');
  await button(page, 'Save IP rules').click();
  await see(page, 'The IP rules are saved');
  expect(await read('/v1/gateway/ip-rules')).toEqual({
    allow: [],
    deny: ['203.0.113.0/24', '2001:db8::/32'],
    limit: { limit: 600, window_seconds: 60 },
  });
  await admin().put('/v1/gateway/ip-rules').send({}).expect(200);
  await button(page, 'Save IP rules').click();
  await see(page, 'someone else changed the IP rules');

  const files = {
    nginx: 'nginx/tallygate.conf',
    Caddy: 'caddy/Caddyfile',
    Traefik: 'traefik/tallygate.yml',
    Envoy: 'envoy/envoy.yaml',
  };
  for (const [gateway, file] of Object.entries(files)) {
    await field(page, 'Your gateway').selectOption(gateway);
    const shown = await field(page, `Configuration for ${gateway}`).locator('code').textContent();
    expect(shown).toBe(readFileSync(inCheckout(`deploy/${file}`), 'utf8'));
  }
});
