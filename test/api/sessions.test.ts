import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { memberCalls } from '../support/members.js';
import { startWarmReplica } from '../support/replica.js';

const cluster = useCluster({ replicas: 2 });
const FROM_PAGE = { 'X-Tallygate-Page': '1' };
const cookieOf = (response) => response.headers['set-cookie'][0].split(';')[0];

/** Each call goes through a fresh agent, so that only the cookie given is sent. */
const browser = (cookie, replica = cluster.second) =>
  replica.withKey('').set({ Cookie: cookie, ...FROM_PAGE });
const signInToConsole = async (token) =>
  cookieOf(await cluster.first.withToken(token).post('/v1/console/session').expect(204));
const redeem = (url, replica = cluster.second) =>
  browser('', replica)
    .post('/v1/portal/session/link')
    .send({ link: url.split('#link=')[1] });

async function createOperator(role) {
  return (await cluster.first.admin.post('/v1/operators').send({ name: 'support', role }).expect(201)).body;
}

async function createLink({ id }, admin = cluster.first.admin) {
  return (await admin.post(`/v1/tenants/${id}/portal-links`).expect(201)).body.url;
}

describe('the console', () => {
  test('a sign-in is a locked-down cookie that works on every replica until it expires', async () => {
    await cluster.db.setClock('2027-01-01T00:00:00Z');
    const { token } = await createOperator('admin');
    const response = await cluster.first.withToken(token).post('/v1/console/session').expect(204);
    expect(response.headers['set-cookie'][0]).toMatch(/Max-Age=28800; Path=\/; HttpOnly; SameSite=Strict$/);

    const page = browser(cookieOf(response));
    await page.put('/v1/plans/by-cookie').send({}).expect(200);
    expectProblem(await page.post('/v1/console/session'), 401, 'unauthenticated');
    await cluster.db.setClock('2027-01-01T08:00:00Z');
    await page.get('/v1/plans').expect(401);
  });

  test('it keeps its operator’s role, and ends with the operator or at sign-out', async () => {
    const { operator, token } = await createOperator('viewer');
    const [kept, closed] = [await signInToConsole(token), await signInToConsole(token)];
    expect((await browser(kept).get('/v1/console/session')).body).toEqual({
      name: 'support',
      role: 'viewer',
    });
    await browser(kept).put('/v1/plans/no').send({}).expect(403);

    await browser(closed).delete('/v1/console/session').expect(204);
    await browser(closed).get('/v1/plans').expect(401);
    await cluster.first.admin.delete(`/v1/operators/${operator.id}`).expect(204);
    await browser(kept).get('/v1/plans').expect(401);
  });

  test('a new admin token ends the sign-ins of the old one', async () => {
    const other = await startWarmReplica(cluster.db.url, { ADMIN_TOKEN: 'an-older-admin-token' });
    try {
      const cookie = cookieOf(await other.withToken('an-older-admin-token').post('/v1/console/session'));
      await browser(cookie, other).get('/v1/plans').expect(200);
      await browser(cookie).get('/v1/plans').expect(401);
    } finally {
      await other.stop();
    }
  });

  test('over HTTPS, only a cookie that no other subdomain can set counts', async () => {
    const { token } = await createOperator('admin');
    const secure = await startWarmReplica(cluster.db.url, { PUBLIC_URL: 'https://usage.example.com' });
    try {
      const response = await secure.withToken(token).post('/v1/console/session').expect(204);
      expect(response.headers['set-cookie'][0]).toMatch(/^__Host-.*; Path=\/; HttpOnly; Secure;/);
      const cookie = cookieOf(response);
      await browser(cookie, secure).get('/v1/plans').expect(200);
      await browser(cookie.replace('__Host-', ''), secure).get('/v1/plans').expect(401);
    } finally {
      await secure.stop();
    }
  });

  test('the cookie is refused where another site may have sent it', async () => {
    const cookie = await signInToConsole((await createOperator('admin')).token);
    const put = () => cluster.second.withKey('').put('/v1/plans/forged').set('Cookie', cookie).send({});

    expectProblem(await put(), 403, 'forbidden');
    expectProblem(await put().set(FROM_PAGE).set('Sec-Fetch-Site', 'same-site'), 403, 'forbidden');
    await cluster.first.admin.get('/v1/plans/forged').expect(404);
  });
});

describe('the portal', () => {
  test('a link survives being fetched, signs in once, and expires', async () => {
    await cluster.db.setClock('2027-01-01T00:00:00Z');
    const tenant = await cluster.createTenant();
    const [url, late] = [await createLink(tenant), await createLink(tenant)];
    expect((await fetch(url)).status).toBe(200);

    const answers = await inParallel(6, (index) => redeem(url, cluster.replicaFor(index)));
    expect(countStatuses(answers)).toEqual({ 204: 1, 401: 5 });
    const page = browser(cookieOf(answers.find(({ status }) => status === 204)));
    expect((await page.get('/v1/usage').expect(200)).body.tenant_id).toBe(tenant.id);
    await cluster.db.setClock('2027-01-01T00:15:00Z');
    await redeem(late).expect(401);
  });

  test('its cookie manages its own keys, but spends nothing and opens nothing else', async () => {
    const [tenant, other] = [await cluster.createTenant(), await cluster.createTenant()];
    const cookie = cookieOf(await redeem(await createLink(tenant)));
    const page = browser(cookie);
    const [othersKey] = (await cluster.first.admin.get(`/v1/tenants/${other.id}/keys`)).body.data;

    await page.post('/v1/keys').send({ name: 'mine' }).expect(201);
    await page.delete(`/v1/keys/${othersKey.id}`).expect(404);
    await page.post('/v1/usage/increment').expect(401);
    await page.get('/v1/tenants').expect(401);
    await browser(cookie.replace('_portal', '_console')).get('/v1/tenants').expect(401);
  });

  test('a sign-in ends with the key that made it, or with the operator who made its link', async () => {
    const tenant = await cluster.createTenant();
    await cluster.first.withKey(tenant.key).post('/v1/portal/session').expect(403);
    const { body } = await cluster.first.admin
      .post(`/v1/tenants/${tenant.id}/keys`)
      .send({ scopes: ['manage'] });
    const byKey = browser(cookieOf(await cluster.first.withKey(body.api_key).post('/v1/portal/session')));
    const { operator, token } = await createOperator('admin');
    const byLink = browser(cookieOf(await redeem(await createLink(tenant, cluster.first.withToken(token)))));
    for (const page of [byKey, byLink]) await page.get('/v1/keys').expect(200);

    await cluster.first.admin.delete(`/v1/tenants/${tenant.id}/keys/${body.key.id}`).expect(204);
    await cluster.first.admin.delete(`/v1/operators/${operator.id}`).expect(204);
    for (const page of [byKey, byLink]) await page.get('/v1/keys').expect(401);
  });

  test('a suspended tenant learns that it is suspended, and no more', async () => {
    const tenant = await cluster.createTenant();
    const page = browser(cookieOf(await redeem(await createLink(tenant))));
    await cluster.first.admin.patch(`/v1/tenants/${tenant.id}`).send({ status: 'suspended' }).expect(200);

    expect((await page.get('/v1/portal/session').expect(200)).body.status).toBe('suspended');
    expectProblem(await page.get('/v1/usage'), 403, 'tenant_suspended');
  });
});

describe('a sign-in for a member', () => {
  const { plant, put, patch, remove, keyFor } = memberCalls(cluster);
  const linkFor = (member) =>
    cluster.first.admin.post(`/v1/tenants/${tenant.id}/portal-links`).send({ member });
  const urlFor = async (member) => (await linkFor(member).expect(201)).body.url;
  const signIn = async (member) => cookieOf(await redeem(await urlFor(member)).expect(204));
  const sessionOf = (cookie) => browser(cookie).get('/v1/portal/session');
  let tenant;

  beforeEach(async () => {
    await cluster.db.setClock('2027-01-01T00:00:00Z');
    tenant = await cluster.createTenant();
    await plant(tenant, { team: { kind: 'team' }, ada: { name: 'Ada', parent: 'team' } });
  });

  test('says who it is, stops while a level has expired, and can still sign out', async () => {
    expect((await linkFor('nobody').expect(400)).body.errors[0].field).toBe('member');
    expect((await sessionOf(await signIn(undefined)).expect(200)).body).not.toHaveProperty('member');
    const cookie = await signIn('ada');
    const { body } = await sessionOf(cookie).expect(200);
    expect(body.member).toEqual({ id: 'ada', name: 'Ada', parent: 'team', manager: false });

    await patch(tenant, 'team', { expires_at: '2027-01-01T01:00:00Z' }).expect(200);
    await cluster.db.setClock('2027-01-01T01:00:00Z');
    expectProblem(await sessionOf(cookie), 403, 'member_disabled');
    await browser(cookie).delete('/v1/portal/session').expect(204);
    await sessionOf(cookie).expect(401);
  });

  test('ends with the member, as its links do, even if one is redeemed meanwhile and the member comes back', async () => {
    const { key } = await keyFor(tenant, { member: 'ada', scopes: ['manage'] });
    const byKey = cookieOf(await cluster.first.withKey(key).post('/v1/portal/session').expect(204));
    const [byLink, ofTeam, unused] = [await signIn('ada'), await signIn('team'), await urlFor('ada')];
    const urls = await inParallel(4, () => urlFor('ada'));
    const [, ...raced] = await Promise.all([
      remove(tenant, 'ada').expect(204),
      ...urls.map((url) => redeem(url)),
    ]);
    await put(tenant, 'ada', { parent: 'team' }).expect(200);

    for (const cookie of [byKey, byLink, ...raced.filter(({ ok }) => ok).map(cookieOf)])
      await sessionOf(cookie).expect(401);
    await redeem(unused).expect(401);
    await sessionOf(ofTeam).expect(200);
  });

  test('is named in the audit trail until the member is erased', async () => {
    for (const member of ['ada', undefined])
      await browser(await signIn(member))
        .post('/v1/keys')
        .send({})
        .expect(201);
    const actors = async () =>
      (await cluster.second.admin.get(`/v1/audit?tenant_id=${tenant.id}&actor=portal`)).body.data
        .map(({ actor_member }) => actor_member)
        .sort();
    expect(await actors()).toEqual(['ada', undefined]);
    await remove(tenant, 'ada', '?erase=true').expect(204);
    expect(await actors()).toEqual([expect.stringMatching(/^erased-/), undefined]);
  });

  test('pushes out only the same member’s oldest', async () => {
    const cookies = [await signIn('ada'), await signIn('team'), await signIn(undefined)];
    await cluster.db.setClock('2027-01-01T00:01:00Z');
    const { key } = await keyFor(tenant, { member: 'ada', scopes: ['manage'] });
    for (let count = 0; count < 20; count++)
      await cluster.first.withKey(key).post('/v1/portal/session').expect(204);
    expect((await Promise.all(cookies.map(sessionOf))).map(({ status }) => status)).toEqual([401, 200, 200]);
  });
});

test.each(['/console', '/console/tenants/1', '/portal/'])(
  '%s is served under a strict policy',
  async (path) => {
    const { text, headers } = await cluster.first.anonymous.get(path).expect(200);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    await cluster.first.anonymous.get(/src="(\/assets\/[^"]+)"/.exec(text)[1]).expect(200);
  },
);
