import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import maps from '../../examples/maps.openapi.json';
import { useBrowser } from '../support/browser.js';
import { useCluster } from '../support/cluster.js';
import { ADMIN_TOKEN, startReplica } from '../support/replica.js';
import { useStripe } from '../support/stripe-stand-in.js';
import { SECRETS_KEY, useUpstreams } from '../support/upstream.js';
import { freePort, startNginx } from './program.js';

jest.setTimeout(120_000);
let port, base;
beforeAll(async () => {
  port = await freePort();
  base = `http://127.0.0.1:${port}/apps/metering`;
});
const stripe = useStripe();
const cluster = useCluster({ env: () => ({ ...stripe.env(), SECRETS_KEY, PUBLIC_URL: `${base}/` }) });
const startUpstream = useUpstreams(cluster);
const openPage = useBrowser();

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const follow = (page, name) => page.getByRole('link', { name, exact: true }).click();

/** Everything outside the prefix is 404. */
async function behindNginx(upstreamPath, run) {
  const folder = mkdtempSync(join(tmpdir(), 'tallygate-prefix-'));
  chmodSync(folder, 0o755);
  const site = `server { listen 127.0.0.1:${port}; location / { return 404; }
    location /apps/metering/ { proxy_pass ${cluster.first.url}${upstreamPath}; } }`;
  const nginx = await startNginx(site, { port, folder });
  try {
    await run();
  } finally {
    await nginx.stop();
    rmSync(folder, { recursive: true });
  }
}

test('sign-up, the portal, its reference and Swagger UI work where nginx takes the prefix off', () =>
  behindNginx('/', async () => {
    stripe.addPrice('price_starter');
    await cluster.putPlan('Starter', { monthly_usage_limit: 10, stripe_price_id: 'price_starter' });
    const upstream = await startUpstream((_call, response) => response.end());
    await cluster.first.admin.put(`/v1/upstreams/${upstream.name}/openapi`).send(maps).expect(200);

    const page = await openPage(`${base}/portal/plans`);
    await press(page, 'Choose Starter');
    await page.waitForURL(/\/pages\//);
    await press(page, 'Pay');
    await follow(page, 'make your first call');
    await page.getByText(base + upstream.path, { exact: true }).waitFor();

    await page.goto(`${base}/`);
    await follow(page, 'Portal');
    await follow(page, 'API reference');
    await page.locator('summary', { hasText: 'Read a place' }).click();
    expect(await page.locator('.copyable code').last().textContent()).toContain(base + upstream.path);

    await page.goto(`${base}/`);
    await follow(page, 'API docs');
    await page.getByPlaceholder('Filter by tag').fill('Health');
    await page.locator('#operations-tag-Tenants').waitFor({ state: 'detached' });
    await page.locator('#operations-Health-getHealth .opblock-summary-control').click();
    const answer = page.waitForResponse(`${base}/health`);
    await press(page, 'Execute');
    expect((await answer).status()).toBe(200);
  }));

test('the console and a portal link work where nginx leaves the prefix on', () =>
  behindNginx('', async () => {
    const tenant = await cluster.createTenant({ name: 'Acme', plan_name: 'test', monthly_usage_limit: 5 });
    const page = await openPage(`${base}/console/tenants/${tenant.id}`);
    await page.getByLabel('Token', { exact: true }).fill(ADMIN_TOKEN);
    await press(page, 'Sign in');
    await page.getByRole('heading', { name: 'Acme' }).waitFor();
    expect(await page.context().cookies()).toMatchObject([{ path: '/apps/metering' }]);
    await follow(page, 'Overview');
    await page.locator('a[download][href^="/apps/metering/v1/reports/usage.csv"]').waitFor();

    await page.goto((await cluster.first.admin.post(`/v1/tenants/${tenant.id}/portal-links`)).body.url);
    await press(page, 'Open the portal');
    await page.getByText('Your plan:').waitFor();
  }));

test('over HTTPS the cookie is the host’s, and a prefix that is one of our routes is not taken off twice', async () => {
  const replica = await startReplica(cluster.db.url, { PUBLIC_URL: 'https://example.com/portal' });
  try {
    const [cookie] = (await replica.admin.post('/v1/console/session').expect(204)).headers['set-cookie'];
    expect(cookie).toMatch(/^__Host-tallygate_console_\w{8}=.*; Path=\/;/);
    await replica.anonymous.get('/v1/console/session').set('Cookie', cookie.split(';')[0]).expect(200);
    expect((await replica.anonymous.get('/portal/plans').expect(200)).text).toContain('"/portal/assets/');
  } finally {
    await replica.stop();
  }
});
