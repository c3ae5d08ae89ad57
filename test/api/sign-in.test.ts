import { CLIENT } from '../../scripts/stand-ins/identity-provider.js';
import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import {
  countOf,
  expectRefusal,
  operators,
  PEOPLE,
  PUBLIC_URL,
  sessionOf,
  useCompanies,
} from '../support/company.js';
import { budget, memberCalls } from '../support/members.js';
import { startWarmReplica } from '../support/replica.js';
import { newBrowser, visitProvider } from '../support/sign-in.js';
import { tablesHolding } from '../support/tables-holding.js';
import { SECRETS_KEY } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY, PUBLIC_URL, LOG_LEVEL: 'trace' } });
const { start, statusesOf } = useCompanies(cluster);
const members = memberCalls(cluster);

const HOUR_MS = 3600_000;

const audited = async (query) =>
  (await cluster.first.admin.get('/v1/audit').query(query).expect(200)).body.data;
const memberIdsOf = async ({ id }) =>
  (await cluster.first.admin.get(`/v1/tenants/${id}/members`).expect(200)).body.data.map((one) => one.id);

function withParameter(query, name, value) {
  const parameters = new URLSearchParams(query);
  parameters.set(name, value);
  return parameters.toString();
}

describe('the console', () => {
  test('a claim gives the highest of its roles, and a viewer changes nothing', async () => {
    const { name, signedIn, provider } = await start();
    const [ada, eve] = [await signedIn('console', 'ada'), await signedIn('console', 'eve')];
    expect(await sessionOf(ada, 'console')).toEqual({ name: `ada@example.com (${name})`, role: 'admin' });
    expect(await sessionOf(eve, 'console')).toEqual({ name: `eve.e (${name})`, role: 'viewer' });
    await eve.get(provider.path).expect(200);
    expectProblem(await eve.call('delete', provider.path), 403, 'forbidden');
    expect((await ada.get('/v1/operators').expect(200)).body.data).toEqual([]);
    expect(await statusesOf(ada, 'portal')).toEqual([401, 401]);
  });

  test('a refusal names the claim and says what is wrong with it', async () => {
    const people = {
      sales: { groups: ['sales'] },
      crowded: { _claim_names: { groups: 'elsewhere' } },
      nested: { realm_access: { roles: ['platform'] } },
      unverified: { email: 'ada@example.com', email_verified: false },
    };
    const { attempt, change, signedIn } = await start({ people });
    expectRefusal(await attempt('console', 'bob'), 403, 'forbidden', 'The claim "groups" is missing');
    expectRefusal(await attempt('console', 'sales'), 403, 'forbidden', 'No value of the claim "groups"');
    expectRefusal(await attempt('console', 'crowded'), 403, 'forbidden', 'left out the claim "groups"');
    await change({ operators: { claim: 'email', admin: ['ada@example.com'] } });
    expectRefusal(await attempt('console', 'unverified'), 403, 'forbidden', '"email" is not verified');
    await change({ operators: { ...operators, claim: 'realm_access.roles' } });
    await signedIn('console', 'nested');
  });

  test('the audit trail names the person, whose id outlasts a change of name', async () => {
    const { name, signedIn, provider } = await start();
    await (await signedIn('console', 'ada')).call('put', '/v1/plans/by-ada').send({}).expect(200);
    const [edit, entry] = await audited({ limit: 2 });
    const actor = `ada@example.com (${name})`;
    expect(entry).toMatchObject({
      action: 'operator.signed_in',
      actor,
      after: { role: 'admin', sub: 'ada', identity_provider: name },
    });
    expect(edit).toMatchObject({ action: 'plan.created', actor, actor_id: entry.actor_id });

    provider.people.eve = { ...PEOPLE.ada };
    provider.people.ada = { groups: ['platform'] };
    await signedIn('console', 'eve');
    await signedIn('console', 'ada');
    const hers = await audited({ actor: entry.actor_id });
    expect(hers.map((one) => one.actor)).toEqual([`ada (${name})`, actor, actor]);
  });

  test('a sign-in cannot be renewed with itself, and ends on signing out or after 8 hours', async () => {
    const { signedIn } = await start();
    const [leaving, staying] = [await signedIn('console', 'ada'), await signedIn('console', 'ada')];
    const person = await signedIn('portal', 'ada');
    await staying.call('post', '/v1/console/session').expect(401);
    await person.call('post', '/v1/portal/session').expect(401);
    await leaving.call('delete', '/v1/console/session').expect(204);
    expect(await statusesOf(leaving, 'console')).toEqual([401, 401]);
    await cluster.db.setClock(Date.now() + 7.9 * HOUR_MS);
    expect([await statusesOf(staying, 'console'), await statusesOf(person, 'portal')].flat()).toEqual([
      200, 200, 200, 200,
    ]);
    await cluster.db.setClock(Date.now() + 8.1 * HOUR_MS);
    expect([await statusesOf(staying, 'console'), await statusesOf(person, 'portal')].flat()).toEqual([
      401, 401, 401, 401,
    ]);
  });

  test('a person’s 101st sign-in ends their oldest, and nobody else’s', async () => {
    const { name, signedIn } = await start();
    const [eve, oldest] = [await signedIn('console', 'eve'), await signedIn('console', 'ada')];
    await cluster.db.query(
      `INSERT INTO sessions (digest, kind, expires_at, provider_revision, person)
       SELECT digest || copy, kind, expires_at + interval '1 ms', provider_revision, person
       FROM sessions, generate_series(1, 99) copy WHERE person->>'name' = $1`,
      [`ada@example.com (${name})`],
    );
    await sessionOf(oldest, 'console');
    await signedIn('console', 'ada');
    expect(await statusesOf(oldest, 'console')).toEqual([401, 401]);
    await sessionOf(eve, 'console');
  });

  test('ADMIN_ALLOWED_IPS applies to a person too', async () => {
    const ada = await (await start()).signedIn('console', 'ada');
    const guarded = await startWarmReplica(cluster.db.url, { ADMIN_ALLOWED_IPS: '192.0.2.0/24' });
    try {
      await ada.get('/v1/plans', guarded.url).expect(403);
    } finally {
      await guarded.stop();
    }
  });
});

describe('the portal', () => {
  test('a newcomer becomes a member, and has only their own budget and keys', async () => {
    await cluster.putPlan('staff', { member_defaults: [{ quotas: [budget(2)] }] });
    const { tenant, signedIn } = await start({ plan_name: 'staff' });
    const [ada, bob] = [await signedIn('portal', 'ada'), await signedIn('portal', 'bob')];
    expect(await sessionOf(ada, 'portal')).toMatchObject({
      tenant_id: tenant.id,
      key_id: null,
      member: { id: 'ada', name: 'Ada', parent: null, manager: false },
    });
    expect(await audited({ limit: 1 })).toMatchObject([{ action: 'identity_provider.created' }]);
    expect(await statusesOf(ada, 'console')).toEqual([401, 401]);

    const { api_key, key } = (await ada.call('post', '/v1/keys').send({ name: 'editor' }).expect(201)).body;
    expect(key.member).toBe('ada');
    expect(await audited({ limit: 1 })).toMatchObject([{ actor: 'portal', actor_member: 'ada' }]);
    expect(countStatuses(await inParallel(3, () => cluster.second.spend(api_key)))).toEqual({
      200: 2,
      429: 1,
    });
    expect((await ada.get('/v1/members/ada').expect(200)).body.usage.requests).toBe(2);
    expect((await ada.get('/v1/keys').expect(200)).body.data).toMatchObject([{ id: key.id }]);

    expect((await bob.get('/v1/keys').expect(200)).body.data).toEqual([]);
    await bob.call('delete', `/v1/keys/${key.id}`).expect(404);
    await bob.get('/v1/members/ada').expect(403);
    await bob.call('post', '/v1/keys').send({ member: 'ada' }).expect(403);
    await bob
      .call('patch', '/v1/members/bob')
      .send({ quotas: [budget(99)] })
      .expect(403);
  });

  test('claims name the tenant, the member and, only the first time, the parent', async () => {
    const claims = { tenant_id: null, tenant_claim: 'org', member_claim: 'email', parent_claim: 'team' };
    const people = {
      ada: { ...PEOPLE.ada, org: 'acme' },
      stranger: { email: 'sam@example.com', org: 'nowhere' },
      nameless: { org: 'acme' },
      teamless: { email: 'tom@example.com', org: 'acme' },
    };
    const { attempt, signedIn, provider } = await start({ claims, people });
    const acme = await cluster.createTenant({
      plan_name: 'test',
      monthly_usage_limit: 9,
      external_id: 'acme',
    });
    const expected = { tenant_id: acme.id, member: { id: 'ada@example.com', parent: 'research' } };
    expect(await sessionOf(await signedIn('portal', 'ada'), 'portal')).toMatchObject(expected);
    provider.people.ada.team = 'sales';
    expect(await sessionOf(await signedIn('portal', 'ada'), 'portal')).toMatchObject(expected);

    expectRefusal(await attempt('portal', 'bob'), 401, 'unauthenticated', 'The claim "org" is missing');
    expectRefusal(await attempt('portal', 'stranger'), 401, 'unauthenticated', 'in the claim "org"');
    expectRefusal(
      await attempt('portal', 'nameless'),
      401,
      'unauthenticated',
      'The claim "email" is missing',
    );
    expectRefusal(await attempt('portal', 'teamless'), 403, 'forbidden', 'The claim "team" is missing');
    expect((await memberIdsOf(acme)).sort()).toEqual(['ada@example.com', 'research']);
  });

  test('a person cannot collect newcomers by creating one of their groups below themselves', async () => {
    const people = { bob: { team: ['everyone', 'research'] }, eve: { team: 'sales' }, sam: { team: 'ada' } };
    const { tenant, attempt, signedIn } = await start({ claims: { parent_claim: 'team' }, people });
    const parentOf = async (sub) => (await sessionOf(await signedIn('portal', sub), 'portal')).member.parent;
    const ada = await signedIn('portal', 'ada');
    for (const id of ['everyone', 'sales'])
      await ada.call('put', `/v1/members/${id}`).send({ kind: 'team' }).expect(200);

    expect(await parentOf('bob')).toBe('research');
    expectRefusal(await attempt('portal', 'eve'), 403, 'forbidden', 'a user created below itself');
    await members.patch(tenant, 'sales', { parent: 'research' }).expect(200);
    expect([await parentOf('eve'), await parentOf('sam')]).toEqual(['sales', 'ada']);
  });

  test('a person cannot take a colleague’s id in advance, by creating it or by spending for it', async () => {
    const { tenant, attempt, signedIn } = await start({ people: { bob: {}, eve: {} } });
    const ada = await signedIn('portal', 'ada');
    await ada.call('put', '/v1/members/bob').send({}).expect(200);
    const { body } = await ada.call('post', '/v1/keys').send({}).expect(201);
    await cluster.second.spend(body.api_key, { member: 'eve' }).expect(200);
    await members.patch(tenant, 'bob', { name: 'Bob' }).expect(200);
    for (const sub of ['bob', 'eve'])
      expectRefusal(await attempt('portal', sub), 403, 'forbidden', 'a user created below itself');

    await members.put(tenant, 'sales', {}).expect(200);
    await members.patch(tenant, 'bob', { parent: 'sales' }).expect(200);
    await members.remove(tenant, 'eve').expect(204);
    const parentOf = async (sub) => (await sessionOf(await signedIn('portal', sub), 'portal')).member.parent;
    expect([await parentOf('bob'), await parentOf('eve')]).toEqual(['sales', null]);
  });

  test('a member’s 21st sign-in ends its oldest, and nobody else’s', async () => {
    const { name, signedIn } = await start();
    const [bob, oldest, next] = [
      await signedIn('portal', 'bob'),
      await signedIn('portal', 'ada'),
      await signedIn('portal', 'ada'),
    ];
    for (let count = 3; count <= 21; count++)
      await newBrowser(cluster.second.url).signIn(name, 'portal', 'ada');
    expect(await statusesOf(oldest, 'portal')).toEqual([401, 401]);
    await sessionOf(next, 'portal');
    await sessionOf(bob, 'portal');
  });

  test('a tenant that is full or suspended takes no newcomer, and one that is deleted takes nobody', async () => {
    const { tenant, attempt, signedIn } = await start();
    const path = `/v1/tenants/${tenant.id}`;
    const edit = (fields) => cluster.first.admin.patch(path).send(fields).expect(200);
    const ada = await signedIn('portal', 'ada');
    await edit({ max_members: 1 });
    expectProblem(await attempt('portal', 'bob'), 403, 'too_many_members');
    await edit({ max_members: null, status: 'suspended' });
    expectProblem(await attempt('portal', 'bob'), 403, 'tenant_suspended');
    expect((await sessionOf(await signedIn('portal', 'ada'), 'portal')).status).toBe('suspended');
    await cluster.first.admin.delete(path).expect(204);
    expect(await statusesOf(ada, 'portal')).toEqual([401, 401]);
    expectRefusal(await attempt('portal', 'ada'), 401, 'unauthenticated', 'tenant has been deleted');
  });

  test('first sign-ins on both replicas at once make one member', async () => {
    const { tenant, name } = await start();
    const browsers = cluster.replicas.map(({ url }) => newBrowser(url));
    const queries = await Promise.all(browsers.map((browser) => browser.visit(name, 'portal', 'ada')));
    const answers = await inParallel(2, (index) => browsers[index].finish(name, queries[index]));
    expect(countStatuses(answers)).toEqual({ 200: 2 });
    expect(await memberIdsOf(tenant)).toEqual(['ada']);
  });
});

describe('the end of a sign-in', () => {
  test('disabling a member refuses its sign-ins and keys at once, but leaves the console', async () => {
    const { tenant, attempt, signedIn } = await start();
    const [ada, bob] = [await signedIn('portal', 'ada'), await signedIn('portal', 'bob')];
    const asAdmin = await signedIn('console', 'ada');
    const { api_key } = (await ada.call('post', '/v1/keys').send({}).expect(201)).body;
    for (const replica of cluster.replicas) await replica.spend(api_key).expect(200);
    expect(await statusesOf(ada, 'portal')).toEqual([200, 200]);

    await members.patch(tenant, 'ada', { disabled: true }).expect(200);
    for (const replica of cluster.replicas) {
      expectProblem(await ada.get('/v1/portal/session', replica.url), 403, 'member_disabled');
      expectProblem(await ada.call('post', '/v1/keys', replica.url).send({}), 403, 'member_disabled');
      expectProblem(await replica.spend(api_key), 403, 'member_disabled');
    }
    expectProblem(await attempt('portal', 'ada'), 403, 'member_disabled');
    await sessionOf(bob, 'portal');
    await sessionOf(asAdmin, 'console');

    await members.patch(tenant, 'ada', { disabled: false }).expect(200);
    expect(await statusesOf(ada, 'portal')).toEqual([200, 200]);
    await cluster.second.spend(api_key).expect(200);
  });

  test('a deleted member comes back with a new sign-in, and its old one does not', async () => {
    const { tenant, signedIn } = await start();
    const old = await signedIn('portal', 'ada');
    await members.remove(tenant, 'ada').expect(204);
    await sessionOf(await signedIn('portal', 'ada'), 'portal');
    expect(await statusesOf(old, 'portal')).toEqual([401, 401]);
  });

  test.each([
    ['changing', ({ change }) => change({ operators: { ...operators, viewer: ['finance', 'unused'] } })],
    ['deleting', ({ provider }) => cluster.first.admin.delete(provider.path).expect(204)],
  ])('%s the provider ends its sign-ins and links everywhere, for good, and leaves keys', async (_, end) => {
    const company = await start();
    const { tenant, signedIn, change } = company;
    const bystander = await (await start()).signedIn('console', 'ada');
    const [admin, person] = [await signedIn('console', 'ada'), await signedIn('portal', 'bob')];
    const { api_key } = (await person.call('post', '/v1/keys').send({}).expect(201)).body;
    const newLink = async () =>
      (await admin.call('post', `/v1/tenants/${tenant.id}/portal-links`).expect(201)).body.url.split('=')[1];
    const redeem = (link) =>
      newBrowser(cluster.second.url).call('post', '/v1/portal/session/link').send({ link });
    const unused = await newLink();
    const [cookie] = (await redeem(await newLink()).expect(204)).headers['set-cookie'];
    const byLink = { get: (path, at) => person.get(path, at).set('cookie', cookie.split(';')[0]) };
    const statuses = async () => [
      ...(await statusesOf(admin, 'console')),
      ...(await statusesOf(person, 'portal')),
      ...(await statusesOf(byLink, 'portal')),
    ];

    await change({ label: 'Renamed', client_secret: 'replaced' });
    expect(await statuses()).toEqual(Array(6).fill(200));
    await end(company);
    expect(await statuses()).toEqual(Array(6).fill(401));
    await change({});
    expect(await statuses()).toEqual(Array(6).fill(401));
    await redeem(unused).expect(401);
    await cluster.second.spend(api_key).expect(200);
    await sessionOf(bystander, 'console');
  });

  test('a sign-in that is under way is judged by the provider as it is at the end', async () => {
    const { name, change, provider } = await start();
    const browser = newBrowser(cluster.second.url);
    const visit = () => browser.visit(name, 'console', 'ada');
    const queries = [await visit(), await visit(), await visit()];
    await change({ operators: { claim: 'groups', admin: ['board'] } });
    expectRefusal(await browser.finish(name, queries[0]), 403, 'forbidden', 'No value of the claim');
    await change({ operators: null });
    expectRefusal(await browser.finish(name, queries[1]), 403, 'forbidden', 'nobody in to the console');
    expectRefusal(await browser.begin(name, 'console'), 403, 'forbidden', 'nobody in to the console');
    await cluster.first.admin.delete(provider.path).expect(204);
    expectProblem(await browser.finish(name, queries[2]), 404, 'not_found');
    expectProblem(await browser.begin(name, 'portal'), 404, 'not_found');
  });
});

describe('the way there and back', () => {
  test('two tabs begin on one replica and finish on another, and no code or cookie is stored or logged', async () => {
    const { name } = await start({ fields: { scopes: ['profile', 'openid'] } });
    const browser = newBrowser(cluster.first.url);
    const begun = await browser.begin(name, 'console');
    expect(Object.fromEntries(new URL(begun.body.url).searchParams)).toMatchObject({
      response_type: 'code',
      code_challenge_method: 'S256',
      scope: 'openid profile',
      redirect_uri: `${PUBLIC_URL}/sign-in/${name}`,
    });
    expect(begun.headers['set-cookie']).toEqual([
      expect.stringMatching(/^tallygate_sign_in=\w+; Max-Age=900; Path=\/; HttpOnly; SameSite=Strict$/),
    ]);
    const forPortal = await browser.visit(name, 'portal', 'bob');
    const returned = await visitProvider(begun.body.url, 'ada');
    await cluster.second.anonymous.get(returned.pathname + returned.search);
    expect((await browser.finish(name, returned.search, cluster.second.url)).body).toEqual({
      page: 'console',
    });
    expect((await browser.finish(name, forPortal, cluster.second.url)).body).toEqual({ page: 'portal' });
    expect((await sessionOf(browser, 'console')).name).toBe(`Ada (${name})`);
    expect((await sessionOf(browser, 'portal')).member.id).toBe('bob');

    for (const secret of [returned.searchParams.get('code'), ...browser.cookie().match(/tgs_\w+/g)]) {
      expect(await tablesHolding(cluster.db, secret)).toEqual([]);
      expect(cluster.replicas.flatMap(({ logLines }) => logLines).join()).not.toContain(secret);
    }
  });

  test.each([
    [
      'http://tallygate.test/metering',
      'http://tallygate.test/metering',
      /^tallygate_console=.*Path=\/metering;/,
    ],
    [
      'https://tallygate.test:443/metering',
      'https://tallygate.test/metering',
      /^__Host-tallygate_console_.*Secure/,
    ],
  ])('it works at %s', async (address, origin, cookie) => {
    const { name, provider } = await start({ origins: [origin] });
    const replica = await startWarmReplica(cluster.db.url, { SECRETS_KEY, PUBLIC_URL: address });
    try {
      expect((await replica.admin.get(provider.path)).body.redirect_uri).toBe(`${origin}/sign-in/${name}`);
      const browser = newBrowser(`${replica.url}/metering`);
      const { headers } = await browser.signIn(name, 'console', 'ada');
      expect(headers['set-cookie']).toEqual([expect.stringMatching(cookie)]);
      await sessionOf(browser, 'console');
    } finally {
      await replica.stop();
    }
  });

  test('a return to another browser or provider, or with another state, never reaches the provider', async () => {
    const [{ name, provider }, other] = [await start(), await start()];
    const [browser, fresh, busy] = [1, 2, 3].map(() => newBrowser(cluster.first.url));
    const query = await browser.visit(name, 'portal', 'ada');
    const state = new URLSearchParams(query).get('state');
    await busy.begin(name, 'portal');
    const states = ['', 'portal', `${state}x`, state.replace('portal', 'console'), state.replace('.', '.é')];
    for (const answer of [
      await fresh.finish(name, query),
      await busy.finish(name, query),
      await browser.finish(other.name, query),
      ...(await Promise.all(
        states.map((wrong) => browser.finish(name, withParameter(query, 'state', wrong))),
      )),
    ])
      expectRefusal(answer, 401, 'unauthenticated', 'Start again');
    expect(countOf(provider, '/token') + countOf(other.provider, '/token')).toBe(0);
    expect((await browser.finish(name, query)).status).toBe(200);
  });

  test('a code works once, and only with the attempt that asked for it', async () => {
    const { name } = await start();
    const [ada, bob] = cluster.replicas.map(({ url }) => newBrowser(url));
    const [hers, his] = [await ada.visit(name, 'console', 'ada'), await bob.visit(name, 'console', 'bob')];
    const mixed = withParameter(his, 'code', new URLSearchParams(hers).get('code'));
    expectRefusal(await bob.finish(name, mixed), 401, 'unauthenticated', 'invalid_grant');
    const again = await ada.visit(name, 'console', 'ada');
    expect((await ada.finish(name, again)).status).toBe(200);
    expectRefusal(await ada.finish(name, again, cluster.second.url), 401, 'unauthenticated', 'invalid_grant');
  });

  test('a person who cancels is told what the provider said', async () => {
    const { attempt } = await start();
    expectRefusal(
      await attempt('console', ''),
      401,
      'unauthenticated',
      'access_denied: The person cancelled',
    );
  });

  test('only our own pages can begin or finish one', async () => {
    const { name } = await start();
    const browser = newBrowser(cluster.first.url);
    const query = await browser.visit(name, 'console', 'ada');
    for (const [path, body] of Object.entries({ '': { purpose: 'console' }, '/finish': { query } })) {
      const send = () => browser.call('post', `/v1/sign-in/${name}${path}`).send(body);
      expectRefusal(await send().unset('x-tallygate-page'), 403, 'forbidden', 'own pages');
      expectRefusal(await send().set('sec-fetch-site', 'same-site'), 403, 'forbidden', 'own pages');
    }
  });
});

describe('a test sign-in', () => {
  test('shows the claims and what they lead to, and creates nothing', async () => {
    const { name, tenant, signedIn } = await start({ claims: { parent_claim: 'team' } });
    const admin = await signedIn('console', 'ada');
    const traces = async () => [
      await memberIdsOf(tenant),
      await audited({ limit: 1 }),
      await cluster.db.query('SELECT count(*) FROM sessions WHERE expires_at > now()'),
    ];
    const before = await traces();
    const { body, headers } = await admin.signIn(name, 'test', 'ada');
    expect(body).toEqual({
      claims: expect.objectContaining({ ...PEOPLE.ada, sub: 'ada', aud: CLIENT.client_id }),
      console: { role: 'admin', name: `ada@example.com (${name})` },
      portal: { tenant_id: tenant.id, member: 'ada', parent: 'research', is_new: true },
    });
    expect(headers['set-cookie']).toBeUndefined();
    expect((await admin.signIn(name, 'test', 'bob')).body).toMatchObject({
      console: { refusal: expect.stringContaining('"groups" is missing') },
      portal: { refusal: expect.stringContaining('"team" is missing') },
    });
    expect(await traces()).toEqual(before);

    await members.plant(tenant, { bob: {}, eve: { disabled: true } });
    const portalFor = async (sub) => (await admin.signIn(name, 'test', sub)).body.portal;
    expect(await portalFor('bob')).toMatchObject({ member: 'bob', parent: null, is_new: false });
    expect(await portalFor('eve')).toEqual({ refusal: expect.stringContaining('disabled') });
  });

  test('is only for admins, and cannot be exchanged with a real one', async () => {
    const { name, attempt, signedIn } = await start();
    expectProblem(await attempt('test', 'ada'), 401, 'unauthenticated');
    expectProblem(await (await signedIn('console', 'eve')).signIn(name, 'test', 'eve'), 403, 'forbidden');
    const admin = await signedIn('console', 'ada');
    const [tested, real] = [
      await admin.visit(name, 'test', 'ada'),
      await admin.visit(name, 'console', 'ada'),
    ];
    expectRefusal(await admin.finish(name, tested), 401, 'unauthenticated', 'Start again');
    expectRefusal(await admin.finishTest(name, real), 401, 'unauthenticated', 'Start again');
  });
});
