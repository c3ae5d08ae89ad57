import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import request from 'supertest';
import { eventually } from '../support/calls.js';
import { CHECKOUT } from './cli-process.js';
import { PAGE, signIn } from '../support/sign-in.js';

test('the demo serves a month that adds up, ignores DATABASE_URL, and leaves nothing behind', async () => {
  const demo = spawn(process.execPath, ['dist/scripts/demo/main.js'], {
    cwd: CHECKOUT,
    env: { PATH: process.env.PATH, DATABASE_URL: 'not for the demo' },
  });
  const exited = once(demo, 'close');
  let output = '';
  for (const stream of [demo.stdout, demo.stderr]) stream.on('data', (text) => (output += text));
  const printed = (label) => new RegExp(`${label} +(\\S+)`).exec(output)[1];

  try {
    await eventually(() => expect(output).toMatch(/Ctrl-C|failed/), 150_000);
    expect(output).toContain('Ctrl-C');
    const { origin } = new URL(printed('Console'));
    const server = request(origin);
    const readWhole = async (path) =>
      (await server.get(path).auth(printed('Admin token'), { type: 'bearer' }).expect(200)).body;
    const read = async (path) => (await readWhole(path)).data;
    await server.get('/console').expect(200);

    const tenants = await read('/v1/tenants');
    expect(tenants.length).toBeGreaterThan(24);
    expect(tenants.filter(({ status }) => status === 'suspended')).toHaveLength(1);
    for (const { id, period_start, current_usage } of tenants) {
      const days = await read(`/v1/tenants/${id}/usage/history?from=${period_start}`);
      const requests = days.filter(({ meter }) => meter === 'requests');
      expect(requests.length).toBeGreaterThan(20);
      expect(requests.reduce((sum, { amount }) => sum + amount, 0)).toBe(current_usage);
    }
    expect((await read('/v1/reports/near-limit')).length).toBeGreaterThan(2);
    expect(await read('/v1/audit?actor=support')).toHaveLength(2);
    const owing = await read('/v1/reports/overage');
    expect(new Set(owing.map(({ meter }) => meter))).toEqual(new Set(['requests', 'usd_micros', 'credits']));
    const studio = (name) => `/v1/tenants/${tenants.find((each) => each.name.startsWith(name)).id}`;
    const statements = await read(`${studio('Tidewater')}/statements`);
    expect(statements.map(({ status }) => status)).toEqual(['open', 'closed', 'closed', 'closed']);
    expect(statements[1].lines.map(({ kind }) => kind)).toEqual(['fee', 'overage']);
    const { caps } = await readWhole(`${studio('Tidewater')}/usage/overage-caps`);
    expect(caps).toMatchObject([{ own_cap: 8000, max_cost: '90.00' }]);
    const { limits } = await readWhole(`${studio('Old Mill')}/usage`);
    expect(limits[0].rolled_over).toBeGreaterThan(0);
    const calls = await read('/v1/calls?limit=500');
    expect(new Set(calls.map(({ outcome }) => outcome))).toEqual(new Set(['ok', 'upstream_error']));
    const moved = calls.filter(({ outcome, attempts }) => outcome === 'ok' && attempts.length > 1);
    expect(new Set(moved.map(({ attempts }) => attempts.map(({ upstream }) => upstream).join()))).toEqual(
      new Set(['models-us,models-eu']),
    );
    const models = await read('/v1/reports/calls');
    expect(models.filter(({ cost_usd_micros }) => cost_usd_micros > 0)).toHaveLength(2);
    expect(models.reduce((sum, group) => sum + group.calls, 0)).toBe(calls.length);
    await eventually(async () => expect(await read('/v1/reports/refusals')).toHaveLength(3));

    const asManager = async (path) =>
      (await server.get(path).set('X-API-Key', printed('Manager key')).expect(200)).body;
    const team = (await asManager('/v1/members')).data;
    expect(team.map(({ name, limits }) => [name, limits[0].remaining === 0])).toEqual([
      ['Ada', false],
      ['Ben', true],
      ['Maya', false],
    ]);
    const ofTeam = (await asManager('/v1/usage')).limits.find(({ member }) => member === 'search');
    expect(ofTeam.used / ofTeam.limit).toBeGreaterThan(0.8);
    const company = tenants.find(({ plan_name }) => plan_name === 'business');
    expect(await read(`/v1/tenants/${company.id}/members?kind=run`)).toHaveLength(1);

    const link = printed('Portal link').split('#link=')[1];
    await server.post('/v1/portal/session/link').set('X-Tallygate-Page', '1').send({ link }).expect(204);
    for (const path of ['/v1/reference/maps', '/v1/proxy/maps/places?q=quay'])
      await server.get(path).set('X-API-Key', printed('API key')).expect(200);

    const [{ name }] = (await server.get('/v1/sign-in').expect(200)).body.providers;
    // One browser can be one person after another.
    const jar = new Map();
    const sessionOf = async (page, person) => {
      const cookie = await signIn(origin, name, page, `${person}@example.com`, jar);
      return (
        await server
          .get(`/v1/${page}/session`)
          .set({ ...PAGE, cookie })
          .expect(200)
      ).body;
    };
    expect(await sessionOf('console', 'maya')).toMatchObject({ role: 'admin' });
    expect(await sessionOf('console', 'leo')).toMatchObject({ role: 'viewer' });
    expect(await sessionOf('portal', 'ben')).toMatchObject({ member: { id: 'ben@example.com' } });
    expect(await sessionOf('portal', 'zoe')).toMatchObject({ member: { id: 'zoe@example.com' } });
    const [, url, authorization] = /curl -X POST (\S+) -H 'Authorization: (.+)'/.exec(output);
    const { body: spent } = await request(url).post('').set({ authorization }).expect(200);
    expect(spent).toMatchObject({ tenant_id: company.id, member: 'nightly-indexer' });
    expect(output).not.toMatch(/warning|notice/i);
    expect(existsSync(printed('Data'))).toBe(true);
  } finally {
    demo.kill('SIGINT');
    await exited;
  }
  expect(demo.exitCode).toBe(0);
  expect(existsSync(printed('Data'))).toBe(false);
}, 180_000);
