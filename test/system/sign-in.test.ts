import { execFile } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLIENT } from '../../scripts/stand-ins/identity-provider.js';
import { useBrowser } from '../support/browser.js';
import { useCluster } from '../support/cluster.js';
import { useIdentityProviders } from '../support/identity.js';
import { budget, memberCalls } from '../support/members.js';
import { useProviders } from '../support/providers.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { SECRETS_KEY, useUpstreams } from '../support/upstream.js';
import { freePort, startNginx } from './program.js';
import {
  act,
  button,
  field,
  heading,
  inspect,
  link,
  loaded,
  MARKUP,
  refreshed,
  see,
} from './support/pages.js';

jest.setTimeout(240_000);

const PEOPLE = {
  ada: { name: 'Ada Lovelace', email: 'ada@example.com', groups: ['platform', 'staff'], team: 'search' },
  grace: { name: 'Grace Hopper', email: 'grace@example.com', groups: ['finance'], team: 'search' },
  guest: { name: MARKUP },
};
const OPERATORS = { claim: 'groups', admin: ['platform'], viewer: ['finance'] };
const RETURN_PATH = 'tallygate-return-path';

let port, base, nginx, folder;
beforeAll(async () => {
  port = await freePort();
  base = `http://127.0.0.1:${port}/apps/metering`;
});
const cluster = useCluster({
  replicas: 2,
  env: () => ({ SECRETS_KEY, PUBLIC_URL: base, PORTAL_NAME: 'Acme AI', PORTAL_SUPPORT: 'help@example.com' }),
});
const plain = useCluster({ env: { SECRETS_KEY } });
const [behindGateway, direct] = [useIdentityProviders(cluster), useIdentityProviders(plain)];
const models = useProviders(cluster);
const startUpstream = useUpstreams(cluster);
const members = memberCalls(cluster);
const openPage = useBrowser();

// Requests take turns at the replicas, except that a sign-in always begins on one and ends on the other.
beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'tallygate-sign-in-'));
  chmodSync(folder, 0o755);
  const servers = cluster.replicas.map(({ url }) => `server ${new URL(url).host};`).join(' ');
  const site = `upstream replicas { ${servers} }
    server { listen 127.0.0.1:${port}; location / { return 404; }
      add_header X-Replica $upstream_addr;
      add_header X-Received "site=$http_sec_fetch_site cookies=$http_cookie";
      location /apps/metering/ { proxy_pass http://replicas; }
      location ~ ^/apps/metering/v1/sign-in/[^/]+$ { proxy_pass ${cluster.first.url}; }
      location ~ ^/apps/metering/v1/sign-in/[^/]+/ { proxy_pass ${cluster.second.url}; } }`;
  nginx = await startNginx(site, { port, folder });
});
afterAll(async () => {
  await nginx?.stop();
  rmSync(folder, { recursive: true });
});

/**
 * Browsers take two ports of one host for one site. At `localhost` the provider is another site than 127.0.0.1, so
 * they withhold our `SameSite=Strict` cookies on the way back from it.
 */
async function startProvider(fields, { on = behindGateway, origin = base } = {}) {
  const provider = await on.startProvider({}, PEOPLE, { origins: [origin] });
  provider.url = provider.url.replace('127.0.0.1', 'localhost');
  provider.register(await globalThis.loadOidcProvider(), [`${origin}/sign-in/${provider.name}`]);
  await provider.put({ label: 'Okta', ...fields }).expect(200);
  return provider;
}

/** A page that may also visit this provider. */
async function open(url, provider) {
  const page = await openPage(url, { permissions: ['clipboard-read', 'clipboard-write'] });
  await page.context().route(`${provider.url}/**`, (route) => route.continue());
  return page;
}

async function signInAs(person, url, provider) {
  const page = await open(url, provider);
  await button(page, 'Sign in with Okta').click();
  await link(page, person).click();
  return page;
}

async function useToken(page) {
  await field(page, 'Token').fill(ADMIN_TOKEN);
  await button(page, 'Sign in').click();
  await button(page, 'Sign out').waitFor();
  return page;
}

async function copy(scope, label) {
  await button(scope, `Copy ${label}`).click();
  await see(button(scope, `Copy ${label}`).locator('..'), 'Copied');
  return button(scope, `Copy ${label}`).evaluate(() => navigator.clipboard.readText());
}

async function expectNothingKept(page) {
  expect(await page.evaluate('[localStorage.length, sessionStorage.length]')).toEqual([0, 0]);
  const { entries } = await (await page.context().newCDPSession(page)).send('Page.getNavigationHistory');
  expect(entries.map(({ url }) => url).join()).not.toMatch(/[?&]code=/);
}

/** Asks past the gateway, with the page's cookies. */
async function statusAtEachReplica(page, path) {
  const cookies = await page.context().cookies(base + path);
  const cookie = cookies.map(({ name, value }) => `${name}=${value}`).join('; ');
  const answers = cluster.replicas.map(({ anonymous }) => anonymous.get(path).set('Cookie', cookie));
  return (await Promise.all(answers)).map(({ status }) => status);
}

const createTenant = (name) => cluster.createTenant({ name, plan_name: 'test', monthly_usage_limit: 100 });
const callersOf = ({ id }) => ({ audience: 'tallygate', tenant_id: id, parent_claim: 'team' });

describe('the console', () => {
  test('an admin signs in once, is back where they were, and is named in the audit trail', async () => {
    const provider = await startProvider({ operators: OPERATORS });
    const tenant = await createTenant('Northwind');
    const start = `${base}/console/tenants?search=North`;
    const page = await open(start, provider);
    const requests = [];
    page.on('request', (request) => requests.push(request));
    await button(page, 'Sign in with Okta').waitFor();
    await inspect(page, 'sign-in-console');
    await button(page, 'Sign in with Okta').dblclick();
    await link(page, 'ada').click();

    const name = `ada@example.com (${provider.name})`;
    await see(page.getByRole('banner'), name);
    expect(page.url()).toBe(start);
    await expectNothingKept(page);
    expect(requests.filter((request) => request.url().endsWith('/finish'))).toHaveLength(1);
    expect(provider.requests.filter((path) => path === '/token')).toHaveLength(1);

    await page.goto(`${base}/console/tenants/${tenant.id}`);
    await act(page, 'Suspend', 'Suspend tenant', { Reason: 'Unpaid' });
    await link(page, 'Audit').click();
    const entries = page.getByRole('listitem');
    await see(entries, `Tenant updated Northwind by ${name}`);
    await see(entries, `Signed in ${name} as admin`);
    const update = entries.filter({ hasText: `Identity provider updated ${provider.name} by admin` });
    await see(update, 'Operators: admin');
    await inspect(page, 'sign-in-audit');
    await link(page, name).click();
    await update.waitFor({ state: 'detached' });
    await loaded(page);
    expect(await entries.count()).toBe(2);
  });

  test('a sign-in crosses from another site without cookies, and from one replica to the other', async () => {
    const provider = await startProvider({ operators: OPERATORS });
    const page = await open(`${base}/console`, provider);
    const headers = new Map();
    page.on('response', (response) => headers.set(response.url().split('?')[0], response.headers()));
    await button(page, 'Sign in with Okta').click();
    await link(page, 'ada').click();
    await button(page, 'Sign out').waitFor();

    expect(headers.get(`${base}/sign-in/${provider.name}`)['x-received']).toBe('site=cross-site cookies=');
    const route = `${base}/v1/sign-in/${provider.name}`;
    expect([route, `${route}/finish`].map((url) => `http://${headers.get(url)['x-replica']}`)).toEqual(
      cluster.replicas.map(({ url }) => url),
    );
    const cookies = (await page.context().cookies()).filter(({ domain }) => domain === '127.0.0.1');
    expect(cookies.map(({ sameSite, httpOnly }) => [sameSite, httpOnly])).toEqual([
      ['Strict', true],
      ['Strict', true],
    ]);
    expect(await statusAtEachReplica(page, '/v1/console/session')).toEqual([200, 200]);
  });

  test('a viewer reads the providers, and can change and test nothing', async () => {
    const callers = callersOf(await createTenant('Contoso'));
    const provider = await startProvider({ operators: OPERATORS, callers });
    const page = await signInAs('grace', `${base}/console/identity-providers`, provider);

    await see(page.getByRole('banner'), `grace@example.com (${provider.name}) (read only)`);
    await link(page, 'Contoso').waitFor();
    expect(await page.locator('main button').allTextContents()).toEqual(['Copy']);
    expect(await page.content()).not.toContain(CLIENT.client_secret);
    await inspect(page, 'sign-in-providers-viewer');
  });

  test.each([
    ['guest', 'The claim "groups" is missing or empty. Ask an admin for access.'],
    ['Cancel', 'access_denied: The person cancelled'],
  ])('choosing %s is refused in the server’s words, and the token still works', async (person, reason) => {
    const provider = await startProvider({ operators: OPERATORS });
    const page = await signInAs(person, `${base}/console/plans`, provider);

    await see(page.getByRole('alert'), reason);
    expect(page.url()).toBe(`${base}/sign-in/${provider.name}`);
    await expectNothingKept(page);
    if (person === 'guest') await inspect(page, 'sign-in-refused');
    await link(page, 'Back to sign-in').click();
    await heading(await useToken(page), 'Plans').waitFor();
  });

  test('the address of a return signs nobody in from another browser, or without its code', async () => {
    const provider = await startProvider({ operators: OPERATORS });
    const page = await open(`${base}/console`, provider);
    await button(page, 'Sign in with Okta').click();
    await page.route('**/finish', (route) => route.abort());
    const finish = page.waitForRequest('**/finish');
    await link(page, 'ada').click();
    const { query } = (await finish).postDataJSON();
    await see(page.getByRole('alert'), 'The server cannot be reached.');

    const other = await openPage(`${page.url()}?${query}`);
    await see(other.getByRole('alert'), 'did not begin in this browser');
    await other.reload();
    await heading(other, 'No sign-in is under way').waitFor();
    await inspect(other, 'sign-in-nothing');
    await link(other, 'the console').click();
    await field(other, 'Token').waitFor();
  });

  test('the token works while the provider is down, and while the providers cannot be listed', async () => {
    const provider = await startProvider({ operators: OPERATORS });
    provider.intercept = (_request, response) => Boolean(response.writeHead(500).end());
    const page = await open(`${base}/console`, provider);
    await button(page, 'Sign in with Okta').click();
    await see(page.getByRole('alert'), `"${provider.name}"`);
    await inspect(page, 'sign-in-provider-down');
    await button(await useToken(page), 'Sign out').click();
    await field(page, 'Token').waitFor();

    await page.route('**/v1/sign-in', (route) => route.abort());
    await page.reload();
    await see(page, 'Other ways to sign in could not be loaded.');
    await useToken(page);
  });

  test('a return path that leaves the console is ignored', async () => {
    const provider = await startProvider({ operators: OPERATORS });
    const page = await signInAs('ada', `${base}/console?next=${provider.url}`, provider);
    await button(page, 'Sign out').waitFor();
    expect(new URL(page.url()).origin).toBe(new URL(base).origin);

    // The provider remembers Ada, and so sends her straight back.
    for (const path of [
      `${provider.url}/console`,
      provider.url.replace('http:', ''),
      'javascript:document.title=1',
      '/console/../../../other',
      '/console/%2e%2e/docs',
      '/console/..%2f..%2f..%2fother',
      '/console\\..\\docs',
      '/consoles',
      '/portal/keys',
    ]) {
      await page.goto(`${base}/sign-in/${provider.name}`);
      const url = await page.evaluate(
        async ([key, value, route]) => {
          sessionStorage.setItem(key, value);
          const headers = { 'X-Tallygate-Page': '1', 'Content-Type': 'application/json' };
          const begun = await fetch(route, { method: 'POST', headers, body: '{"purpose":"console"}' });
          return (await begun.json()).url;
        },
        [RETURN_PATH, path, `${base}/v1/sign-in/${provider.name}`],
      );
      await page.goto(url, { waitUntil: 'commit' });
      await button(page, 'Sign out').waitFor();
      expect([path, page.url()]).toEqual([path, `${base}/console`]);
    }
  });

  test('edits outlast a sign-in that ends, which is renewed in another tab', async () => {
    const provider = await startProvider({ operators: OPERATORS });
    const page = await signInAs('ada', `${base}/console/operators`, provider);
    await see(page, 'are not listed here');
    await loaded(page);
    await inspect(page, 'sign-in-operators');
    await button(page, 'Create operator').click();
    await field(page, 'Name').fill('deploys');
    await provider.put({ label: 'Okta', operators: { ...OPERATORS, viewer: [] } }).expect(200);
    await button(page, 'Create').click();
    await heading(page, 'Your sign-in has ended').waitFor();
    await inspect(page, 'sign-in-again');

    const opened = page.context().waitForEvent('page');
    await link(page, 'Sign in with Okta in a new tab').click();
    const tab = await opened;
    await button(tab, 'Sign in with Okta').click();
    await button(tab, 'Sign out').waitFor();
    await tab.close();
    await page.evaluate("dispatchEvent(new Event('focus'))");
    await heading(page, 'Your sign-in has ended').waitFor({ state: 'detached' });
    await button(page, 'Create').click();
    await heading(page, 'The token of deploys').waitFor();
  });
});

describe('the page of identity providers', () => {
  test('a test shows the claims and what they lead to, and changes nothing', async () => {
    const tenant = await createTenant('Fabrikam');
    const provider = await startProvider({ operators: OPERATORS, callers: callersOf(tenant) });
    const page = await useToken(await open(`${base}/console/identity-providers`, provider));
    const card = (title) => page.locator('section', { has: heading(page, title) });
    const testAs = async (person) => {
      await page.context().clearCookies({ domain: 'localhost' });
      await button(page, `Test sign-in with ${provider.name}`).click();
      await link(page, person).click();
    };

    await testAs('ada');
    await see(card('Claims received'), '["platform","staff"]');
    for (const text of ['Admin', `ada@example.com (${provider.name})`])
      await see(card('In the console'), text);
    for (const text of ['Fabrikam', 'ada (would be created)', 'search'])
      await see(card('In the portal'), text);
    await expectNothingKept(page);
    await inspect(page, 'sign-in-test');
    await link(page, 'Back to identity providers').click();

    await testAs('guest');
    await see(card('In the console'), 'The claim "groups" is missing');
    await see(card('In the portal'), 'The claim "team" is missing');
    await see(card('Claims received'), '<b>bold</b>');
    await inspect(page, 'sign-in-test-refused');
    await link(page, 'Back to identity providers').click();
    await page.getByRole('banner').getByText('admin', { exact: true }).waitFor();
    await cluster.first.admin.get(members.pathOf(tenant, 'ada')).expect(404);
  });

  test('a provider that lets nobody in yet can be tested, to learn its claims', async () => {
    const provider = await startProvider({});
    const page = await useToken(await open(`${base}/console/identity-providers`, provider));
    await button(page, `Test sign-in with ${provider.name}`).click();
    await link(page, 'ada').click();

    await see(page, '["platform","staff"]');
    expect(await page.getByText('not set up to sign anybody in here').count()).toBe(2);
  });

  test('a provider that is added in the form signs people in, until it is deleted', async () => {
    const origin = plain.first.url;
    const provider = await startProvider({}, { on: direct, origin });
    await plain.first.admin.delete(provider.path).expect(204);
    const tenant = await plain.createTenant({ name: 'Tailspin', plan_name: 'test', monthly_usage_limit: 5 });
    const page = await open(`${origin}/console/identity-providers`, provider);
    await field(page, 'Token').waitFor();
    await refreshed(page);
    expect(await page.locator('main').innerText()).toMatch(/^Sign in\s+Token\s+The admin token/);
    await see(await useToken(page), 'There are no identity providers yet.');

    const dialog = page.getByRole('dialog');
    await button(page, 'Add provider').click();
    await inspect(page, 'sign-in-add-provider-empty');
    await field(dialog, 'Name').fill(provider.name);
    provider.register(await globalThis.loadOidcProvider(), [await copy(dialog, 'redirect URI')]);
    await field(dialog, 'Operators, to the console').check();
    await field(dialog, 'Members, to the portal and the API').check();
    for (const [label, value] of Object.entries({
      Issuer: `${provider.url}/.well-known/openid-configuration`,
      'Client ID': CLIENT.client_id,
      'Client secret': CLIENT.client_secret,
      Label: 'Okta',
      'Claim with the roles': 'groups',
      Audience: 'tallygate',
      Tenant: 'Tail',
    }))
      await field(dialog, label).fill(value);
    await button(dialog, 'Tailspin').waitFor();
    await inspect(page, 'sign-in-add-provider');
    await button(dialog, 'Tailspin').click();
    await button(dialog, 'Add').click();
    await dialog.locator('[name=issuer][aria-invalid]').waitFor();
    await field(dialog, 'Issuer').fill(provider.url);
    await button(dialog, 'Add').click();
    await see(dialog.getByRole('alert'), 'Nobody gets a role');
    await field(dialog, 'Values that make an admin').fill('platform\ncn=ops, dc=example');
    await button(dialog, 'Save').click();
    await dialog.waitFor({ state: 'detached' });
    await see(page, 'cn=ops, dc=example');
    await inspect(page, 'sign-in-providers');
    expect((await plain.first.admin.get(provider.path)).body).toMatchObject({
      has_client_secret: true,
      operators: { claim: 'groups', admin: ['platform', 'cn=ops, dc=example'] },
      callers: { audience: 'tallygate', tenant_id: tenant.id },
    });

    const ada = await signInAs('ada', `${origin}/console/identity-providers`, provider);
    await button(ada, `Delete ${provider.name}`).click();
    await button(ada, 'Delete provider').click();
    await field(ada, 'Token').waitFor();
    await button(ada, 'Sign in with Okta').waitFor({ state: 'detached' });
    await plain.first.admin.get(provider.path).expect(404);
  });

  test('an edit keeps the secret unless it is replaced or removed, and stops at a colleague’s change', async () => {
    const provider = await startProvider({ operators: OPERATORS, scopes: ['profile', 'email'] });
    const stored = async () => (await cluster.first.admin.get(provider.path)).body;
    const page = await signInAs('ada', `${base}/console/identity-providers`, provider);
    const [edit, dialog] = [`Edit ${provider.name}`, page.getByRole('dialog')];
    const runTest = async (expected) => {
      await button(page, `Test sign-in with ${provider.name}`).click();
      await heading(page, expected).waitFor();
      await link(page, 'Back to identity providers').click();
    };

    await act(page, edit, 'Save', { 'Client secret': 'a wrong one' });
    await runTest('The test sign-in failed');
    await act(page, edit, 'Save', { 'Client secret': CLIENT.client_secret });
    await act(page, edit, 'Save', { Label: MARKUP });
    await runTest('Claims received');

    await button(page, edit).click();
    await see(dialog, 'That includes you');
    expect(await field(dialog, 'Client secret').inputValue()).toBe('');
    await inspect(page, 'sign-in-edit-provider');
    await provider.put({ ...(await stored()), label: 'Entra' }).expect(200);
    await field(dialog, 'Remove the stored secret').check();
    await button(dialog, 'Save').click();
    await see(dialog, 'someone else changed this identity provider');
    expect(await stored()).toMatchObject({ has_client_secret: true });
    await button(dialog, 'Save my edits on top').click();
    await dialog.waitFor({ state: 'detached' });
    expect(await stored()).toMatchObject({ label: 'Entra', has_client_secret: false, operators: OPERATORS });

    await button(page, edit).click();
    await field(dialog, 'Values that make a viewer').fill('auditors');
    await button(dialog, 'Save').click();
    await button(page, 'Sign in with Entra').waitFor();
    expect((await stored()).operators.viewer).toEqual(['auditors']);
  });
});

describe('the portal', () => {
  /** Each vendor's own SDK, set up by nothing but the environment. */
  const SDK_CALLS = {
    openai: `const { default: OpenAI } = await import('openai');
      await new OpenAI().chat.completions.create({ model: 'gpt-4o-mini', messages });`,
    anthropic: `const { default: Anthropic } = await import('@anthropic-ai/sdk');
      await new Anthropic().messages.create({ model: 'claude-haiku-4-5', max_tokens: 100, messages });`,
    gemini: `const { GoogleGenAI } = await import('@google/genai');
      await new GoogleGenAI({}).models.generateContent({ model: 'gemini-2.5-flash', contents: 'hi' });`,
  };

  const shell = async (script, env = {}) =>
    (await promisify(execFile)('sh', ['-c', script], { env: { PATH: process.env.PATH, ...env } })).stdout;

  function callWithSdk(snippet, vendor) {
    // An SDK that found no base URL would call the real vendor.
    const SCRIPT = `const send = fetch;
      globalThis.fetch = (url, init) => (String(url).startsWith('${base}/') ? send(url, init) : process.exit(1));
      const messages = [{ role: 'user', content: 'hi' }];
      ${SDK_CALLS[vendor]}`;
    return shell(`${snippet}\n"$NODE" --input-type=module -e "$SCRIPT"`, { SCRIPT, NODE: process.execPath });
  }

  async function createKey(page) {
    await button(page, 'Create key').click();
    await field(page, 'Name').fill('My editor');
    await button(page, 'Create').click();
    await button(page, 'Copy snippet').waitFor();
    return page.getByRole('dialog');
  }

  test('a person sees their budget and makes a key that each SDK can use, until they are disabled', async () => {
    await cluster.putPlan('Staff', { quotas: [budget(900e6, { meter: 'usd_micros' })] });
    const tenant = await cluster.createTenant({ name: 'Acme', plan_name: 'Staff' });
    await members.plant(tenant, {
      search: { kind: 'team', name: 'Search team', quotas: [budget(500e6, { meter: 'usd_micros' })] },
      ada: { name: 'Ada Lovelace', parent: 'search', quotas: [budget(25e6, { meter: 'usd_micros' })] },
    });
    const start = (kind, settings = {}) => models.startProvider(kind, { plans: ['Staff'], ...settings });
    const upstreams = [
      ['anthropic', await start('anthropic')],
      ['gemini', await start('gemini')],
      ['openai', await start('openai')],
    ];
    // Where the upstream's address has no version, as at Azure, the client's base URL needs one.
    const unversioned = await start('openai');
    await cluster.first.admin
      .patch(`/v1/upstreams/${unversioned.name}`)
      .send({ base_url: unversioned.url })
      .expect(200);
    const provider = await startProvider({ callers: callersOf(tenant) });

    const page = await open(`${base}/portal`, provider);
    await button(page, 'Sign in with Okta').waitFor();
    await inspect(page, 'sign-in-portal');
    await button(page, 'Sign in with Okta').click();
    await link(page, 'ada').click();
    await see(page, '$25.00 left');
    await see(page.getByRole('banner'), 'Ada Lovelace');
    await loaded(page);
    await inspect(page, 'sign-in-portal-budget');

    await link(page, 'Keys').click();
    const dialog = await createKey(page);
    await inspect(page, 'sign-in-portal-snippet');
    for (const [vendor, upstream] of [...upstreams, ['openai', unversioned]]) {
      await field(dialog, 'API').selectOption(upstream.name);
      await callWithSdk(await copy(dialog, 'snippet'), vendor);
      expect(upstream.calls).toHaveLength(1);
    }
    expect(await copy(dialog, 'base URL')).toBe(`${base}/v1/proxy/${unversioned.name}/v1`);
    expect(await members.usedBy(tenant, 'ada', 'search')).toEqual([4, 4]);
    const key = await copy(dialog, 'key');
    await button(dialog, 'Done').click();
    await expectNothingKept(page);

    expect(await statusAtEachReplica(page, '/v1/usage')).toEqual([200, 200]);
    await members.patch(tenant, 'ada', { disabled: true }).expect(200);
    expect(await statusAtEachReplica(page, '/v1/usage')).toEqual([403, 403]);
    for (const replica of cluster.replicas)
      expect((await replica.spend(key)).body.code).toBe('member_disabled');
    await page.reload();
    await heading(page, 'Your access is paused').waitFor();
    await inspect(page, 'sign-in-portal-disabled');
    expect(await button(page, 'Create key').count()).toBe(0);
    await members.patch(tenant, 'ada', { disabled: false }).expect(200);
    expect(await statusAtEachReplica(page, '/v1/usage')).toEqual([200, 200]);
    await members.patch(tenant, 'ada', { disabled: true }).expect(200);
    await button(page, 'Sign out').click();
    await button(page, 'Sign in with Okta').click();
    await see(page.getByRole('alert'), /disabled/);
    await see(page.getByRole('banner'), 'Acme AI');
  });

  test('a newcomer without a claim is told which, and whom to ask', async () => {
    const tenant = await createTenant('Litware');
    const provider = await startProvider({ callers: callersOf(tenant) });
    const page = await signInAs('guest', `${base}/portal/keys`, provider);

    await see(page.getByRole('alert'), 'The claim "team" is missing');
    await see(page, 'To use another account');
    await link(page, 'help@example.com').waitFor();
    await inspect(page, 'sign-in-portal-refused');
    await cluster.first.admin.get(members.pathOf(tenant, 'guest')).expect(404);
    await link(page, 'Back to sign-in').click();
    await field(page, 'API key').waitFor();
    expect(page.url()).toBe(`${base}/portal/keys`);
  });

  test('a newcomer becomes a member, and without a model their key comes with a curl', async () => {
    const tenant = await createTenant('Wingtip');
    const provider = await startProvider({ callers: callersOf(tenant) });
    const page = await signInAs('grace', `${base}/portal/keys`, provider);
    await heading(page, 'Keys').waitFor();
    expect(await members.memberOf(tenant, 'grace')).toMatchObject({ name: 'Grace Hopper', parent: 'search' });

    const dialog = await createKey(page);
    expect(JSON.parse(await shell(await copy(dialog, 'snippet')))).toMatchObject({ member: 'grace' });
    await button(dialog, 'Done').click();

    const routes = [{ path_prefix: '/chat/completions', method: 'POST' }];
    const upstream = await startUpstream((_call, response) => response.end('an answer'), { routes });
    await page.reload();
    await createKey(page);
    await inspect(page, 'sign-in-portal-curl');
    expect(await shell(await copy(dialog, 'snippet'))).toBe('an answer');
    expect(upstream.calls[0].headers['x-member-id']).toBe('grace');
    await button(dialog, 'Done').click();

    await page.route('**/v1/portal/apis', (route) => route.abort());
    await page.reload();
    await createKey(page);
    expect(await dialog.getByRole('alert').count()).toBe(0);
    expect(JSON.parse(await shell(await copy(dialog, 'snippet')))).toMatchObject({ member: 'grace' });
    await button(dialog, 'Done').click();

    // This provider has no operators.
    await page.goto(`${base}/console`);
    await field(page, 'Token').waitFor();
    await refreshed(page);
    expect(await page.locator('main button').allTextContents()).toEqual(['Sign in']);
  });
});
