import request from 'supertest';
import { eventually } from '../support/calls.js';
import { createDatabase } from '../support/database.js';
import { useIdentityProviders } from '../support/identity.js';
import { startReplica } from '../support/replica.js';
import { PAGE, signIn } from '../support/sign-in.js';
import { SECRETS_KEY } from '../support/upstream.js';
import { bodyOf, createTenant } from './recording/spending.js';
import { previousRelease, useBuildOf } from './support/releases.js';

const build = useBuildOf(previousRelease());
const cluster = { first: undefined, replicas: [] };
const { startProvider } = useIdentityProviders(cluster);
let db, old;

beforeAll(async () => {
  db = await createDatabase({ migrated: false });
  old = await startReplica(db.url, {}, build.folder);
  cluster.first = cluster.replicas[0] = await startReplica(db.url, { SECRETS_KEY });
});
afterAll(async () => {
  await Promise.all([old?.stop(), cluster.first?.stop()]);
  await db?.drop();
});

test('the previous release takes no sign-in or link that is bound to a member or a provider', async () => {
  const current = cluster.first;
  const tenant = await createTenant(old, { plan_name: 'label', monthly_usage_limit: 10 });
  const newLink = async (client, fields = {}) =>
    (await bodyOf(client.post(`/v1/tenants/${tenant.id}/portal-links`).send(fields))).url.split('=')[1];
  const redeem = (replica, link) =>
    replica.anonymous.post('/v1/portal/session/link').set(PAGE).send({ link });
  const cookieFor = async (link) =>
    (await redeem(current, link).expect(204)).headers['set-cookie'][0].split(';')[0];
  // The replicas' own clients keep cookies, which would be sent along with these.
  const statusesOf = (path, cookie) =>
    Promise.all(
      [current, old].map(async ({ url }) => (await fetch(`${url}${path}`, { headers: { cookie } })).status),
    );

  // Raising the format number is refused while a background task is in its way.
  await eventually(() => bodyOf(current.admin.put(`/v1/tenants/${tenant.id}/members/ada`).send({})));
  const provider = await startProvider(
    {
      operators: { claim: 'groups', admin: ['platform'] },
      callers: { audience: 'tallygate', tenant_id: tenant.id },
    },
    { ada: { groups: ['platform'] } },
  );
  const cookie = await signIn(current.url, provider.name, 'console', 'ada');
  const person = {
    post: (path) =>
      request(current.url)
        .post(path)
        .set({ ...PAGE, cookie }),
  };

  expect(await statusesOf('/v1/keys', await cookieFor(await newLink(current.admin)))).toEqual([200, 200]);
  expect(await statusesOf('/v1/console/session', cookie)).toEqual([200, 401]);
  expect(await statusesOf('/v1/keys', await signIn(current.url, provider.name, 'portal', 'ada'))).toEqual([
    200, 401,
  ]);
  for (const link of [await newLink(current.admin, { member: 'ada' }), await newLink(person)]) {
    await redeem(old, link).expect(401);
    expect(await statusesOf('/v1/keys', await cookieFor(link))).toEqual([200, 401]);
  }
});
