import { useCluster } from '../support/cluster.js';
import { budget, memberCalls } from '../support/members.js';
import { useConsole } from './support/console.js';
import {
  act,
  button,
  field,
  heading,
  inspect,
  link,
  MARKUP,
  refreshed,
  see,
  takeSecret,
} from './support/pages.js';

const cluster = useCluster({ replicas: 1 });
const { admin, read, openPage, signIn, createOperator } = useConsole(cluster);
const { plant, patch, memberOf, pathOf } = memberCalls(cluster);

const dollars = (amount) => budget(amount * 1e6, { meter: 'usd_micros' });
const ODD_ID = 'a/b 100%?#<b>';
const row = (page, name) => page.getByRole('group', { name, exact: true });
const menuOf = (page) => page.getByRole('navigation', { name: 'Main' }).getByRole('link').allTextContents();

beforeAll(() =>
  cluster.putPlan('company', {
    quotas: [dollars(5000)],
    max_members: 10,
    member_defaults: [{ quotas: [dollars(100)] }],
  }),
);
// No budget resets during a test.
beforeEach(() => cluster.db.setClock('2099-03-10T12:00:00Z'));

async function createCompany() {
  const tenant = await cluster.createTenant({ name: 'Acme', plan_name: 'company' });
  await plant(tenant, {
    engineering: { name: 'Engineering', kind: 'department' },
    search: { name: 'Search team', kind: 'team', parent: 'engineering', quotas: [dollars(150)] },
    ada: { name: 'Ada', parent: 'search' },
    ben: { name: 'Ben', parent: 'search' },
    maya: { name: 'Maya', parent: 'search', manager: true },
    [ODD_ID]: { name: MARKUP },
  });
  for (const [member, amount] of Object.entries({ ada: 40, ben: 100 }))
    await cluster.first.spend(tenant.key, { member, meters: { usd_micros: amount * 1e6 } }).expect(200);
  return tenant;
}

/** `refused` gathers the requests of the page that were answered 403. */
async function enterPortal(tenant, member) {
  const { body } = await admin().post(`/v1/tenants/${tenant.id}/portal-links`).send({ member });
  const page = await openPage(body.url);
  const refused = [];
  page.on('response', (answer) => answer.status() === 403 && refused.push(answer.url()));
  await button(page, 'Open the portal').click();
  await see(page, 'Your plan:');
  return { page, refused };
}

async function setLimit(page, opener, text) {
  await button(page, opener).press('Enter');
  const input = page.getByLabel('Limit for a month in dollars');
  await input.fill(text);
  await input.press('Enter');
  await input.waitFor({ state: 'detached' });
  await refreshed(page);
}

test('the console shows a tree that loads by level, and edits a limit in its row', async () => {
  const tenant = await createCompany();
  const run = { name: 'Nightly', member: 'ada', quotas: [dollars(5)], ttl_seconds: 86_400 };
  await cluster.first.withKey(tenant.key).post('/v1/runs').send(run).expect(201);
  const page = await signIn(`/tenants/${tenant.id}/members`);
  await see(page, '4 of 10 seats taken');
  await see(row(page, 'Engineering'), '$140.00 this month, no budget');
  expect(await page.getByText('Search team').count()).toBe(0);
  for (const name of ['Engineering', 'Search team', 'Ada'])
    await button(page, `Members of ${name}`).press('Enter');
  await see(page, '1 run');
  expect(await page.getByText('Nightly').isVisible()).toBe(false);
  await see(row(page, 'Search team'), '$140.00 of $150.00 this month');
  await see(row(page, 'Ada'), 'Plan’s default');

  await setLimit(page, 'Change budget of Ada', '120.5');
  await see(row(page, 'Ada'), '$40.00 of $120.50');
  expect(await page.evaluate('document.activeElement.ariaLabel')).toBe('Change budget of Ada');
  await setLimit(page, 'Change budget of Ada', '');
  await see(row(page, 'Ada'), 'Plan’s default');
  await setLimit(page, 'Set a budget for Engineering', '900');
  expect((await memberOf(tenant, 'engineering')).quotas).toEqual([dollars(900)]);

  await button(page, 'Details of Ben').click();
  await see(page, 'Calls are refused. Ben has used $100.00 of a budget of $100.00');
  await button(page, 'Change budget of Search team').click();
  await inspect(page, 'console-members');
  await patch(tenant, 'search', { quotas: [dollars(160)] }).expect(200);
  await page.getByLabel('Limit for a month in dollars').fill('170');
  await button(page, 'Save').click();
  await see(page, 'someone else changed this member');
  await button(page, 'Cancel').click();

  await field(page, 'Search').fill('may');
  await see(page.getByRole('list', { name: 'Matches' }), 'In Search team');

  const viewer = await signIn(
    `/tenants/${tenant.id}/members`,
    await createOperator('reader', 'viewer').then(({ token }) => ({ token })),
  );
  await button(viewer, 'Details of Engineering').click();
  await see(viewer, 'Used this month');
  expect(await viewer.locator('main button').allTextContents()).toEqual(['Details', '', 'Details']);
});

test('an operator takes a member with an awkward id from its creation to its erasure', async () => {
  const tenant = await cluster.createTenant({ plan_name: 'company' });
  const page = await signIn(`/tenants/${tenant.id}/members`);
  await see(page, 'There are no members yet.');
  await act(page, 'Add member', 'Add', { ID: 'team', Kind: 'team' });
  await button(page, 'Details of team').click();
  await button(page, 'Add below').click();
  for (const [id, refusal] of [
    ['..', 'cannot be empty, one dot or two dots'],
    ['team', 'is that of another member'],
  ]) {
    await field(page, 'ID').fill(id);
    await button(page, 'Add').click();
    await see(page.getByRole('alert'), refusal);
  }
  await field(page, 'ID').fill(ODD_ID);
  await page.getByLabel('Manager:').check();
  await page.getByText('Expiry, alerts and metadata').click();
  await field(page, 'Expires').fill('2099-06-01T10:00');
  await inspect(page, 'console-member-new');
  await button(page, 'Add').click();
  await button(page, 'Details of team').click();
  await button(page, `Details of ${ODD_ID}`).click();
  await refreshed(page);

  await patch(tenant, ODD_ID, { alert_emails: ['a@example.com', 'b@example.com'] }).expect(200);
  await act(page, 'Edit', 'Save', { Name: 'Odd' });
  await act(page, 'Disable', 'Disable member');
  expect(await memberOf(tenant, ODD_ID)).toMatchObject({
    name: 'Odd',
    parent: 'team',
    manager: true,
    disabled: true,
    expires_at: '2099-06-01T10:00:00.000Z',
    alert_emails: ['a@example.com', 'b@example.com'],
  });
  await act(page, 'Enable', 'Enable member');
  await act(page, 'Create key', 'Create');
  const usage = await cluster.first.spend(await takeSecret(page), {}).expect(200);
  expect(usage.body.member).toBe(ODD_ID);

  await act(page, 'Move', 'Move member', { 'Move below': '' });
  expect((await memberOf(tenant, ODD_ID)).parent).toBeNull();
  await button(page, 'Members of team').waitFor({ state: 'detached' });
  await button(page, 'Details of Odd').click();
  await button(page, 'Delete').click();
  await page.getByLabel('Also erase').check();
  await button(page, 'Delete member').click();
  await button(page, 'Delete member').waitFor({ state: 'detached' });
  await admin().get(pathOf(tenant, ODD_ID)).expect(404);
  expect(await cluster.db.query('SELECT 1 FROM members WHERE tenant_id = $1', [tenant.id])).toHaveLength(1);
});

test('the forms of a plan and a tenant hold the settings for members', async () => {
  const page = await signIn('/plans/new');
  await field(page, 'Plan name').fill('seats');
  await field(page, 'Seats').fill('3');
  await field(page, 'Alerts at').fill('50, 90%');
  await page.getByLabel('Refuse calls that name no member').check();
  for (let count = 0; count < 2; count++) await button(page, 'Add defaults').press('Enter');
  const second = row(page, 'Defaults 2');
  await field(second, 'Kind of member').fill('team');
  await button(second, 'Add quota').click();
  await field(second, 'Name').fill('budget');
  await field(second, 'Limit').fill('7');
  await button(page, 'Remove defaults 1').click();
  await inspect(page, 'console-plan-members');
  await button(page, 'Save plan').click();
  await see(page, 'Each team: 7 requests a month');
  expect(await read('/v1/plans/seats')).toMatchObject({
    max_members: 3,
    require_member: true,
    alert_thresholds: [50, 90],
    member_defaults: [{ kind: 'team', quotas: [budget(7)] }],
  });

  const tenant = await createCompany();
  await page.goto(`${cluster.first.url}/console/tenants/${tenant.id}/limits`);
  await act(page, 'Override seats', 'Save', { Seats: '20' });
  await link(page, 'Details').click();
  await button(page, 'Edit alert addresses').click();
  await field(page.getByRole('dialog'), 'Alert addresses').fill('finance@example.com');
  await button(page, 'Save').click();
  await see(page.getByRole('alert'), 'No mail is sent');
  await button(page, 'Close').click();
  expect(await read(`/v1/tenants/${tenant.id}`)).toMatchObject({
    max_members: 20,
    alert_emails: ['finance@example.com'],
  });
  await link(page, 'Usage').click();
  await act(page, 'Adjust usage', 'Adjust', { Amount: '1', Member: 'ada', Reason: 'A test call' });
  expect((await memberOf(tenant, 'ada')).usage.requests ?? 0).toBe(0);
});

test('a tenant manages all its members in the portal, and reads the history of each', async () => {
  const tenant = await createCompany();
  const { page } = await enterPortal(tenant);
  await link(page, 'Members').click();
  await setLimit(page, `Change budget of ${MARKUP}`, '30');
  expect((await memberOf(tenant, ODD_ID)).quotas).toEqual([dollars(30)]);
  await act(page, 'Add member', 'Add', { ID: 'leo' });
  await see(page, '5 of 10 seats taken');

  await page.goto(`${cluster.first.url}/portal/?from=2099-03-01&to=2099-03-31&meter=usd_micros`);
  await field(page, 'Member').fill('search');
  await button(page, 'Search team').click();
  await field(page, 'Split by').selectOption('Member');
  await see(page.getByRole('figure'), 'Ben $100.00');
  await inspect(page, 'portal-history-by-member');
});

test('a member sees its own budget first, whose budget refuses it, and that it is disabled', async () => {
  const tenant = await createCompany();
  await patch(tenant, 'search', { quotas: [dollars(140)] }).expect(200);
  const { page, refused } = await enterPortal(tenant, 'ada');
  const refusal = 'Calls are refused. Search team has used $140.00 of a budget of $140.00';
  await see(page, refusal);
  expect(await page.getByRole('heading', { level: 2 }).allInnerTexts()).toEqual([
    'Ada: budget',
    'Search team: budget',
    'History',
  ]);
  await inspect(page, 'portal-member');
  await link(page, 'Keys').click();
  await see(page, 'There are no keys yet.');
  await see(page, refusal);
  await refreshed(page);
  expect(await menuOf(page)).toEqual(['Usage', 'Keys']);
  expect(refused).toEqual([]);

  await patch(tenant, 'search', { disabled: true }).expect(200);
  await page.reload();
  await heading(page, 'Your access is paused').waitFor();
  await see(page, 'The member "Search team" is disabled.');
  await inspect(page, 'portal-member-disabled');
  await button(page, 'Sign out').click();
  await field(page, 'API key').waitFor();
});

test('a manager sets the limits of their team, and is offered nothing else', async () => {
  const tenant = await createCompany();
  const { page, refused } = await enterPortal(tenant, 'maya');
  await link(page, 'Your team').click();
  await heading(page, 'Search team: budget').waitFor();
  await setLimit(page, 'Change budget of Ada', '60');
  expect((await memberOf(tenant, 'ada')).quotas).toEqual([dollars(60)]);

  await button(page, 'Details of Ben').click();
  await see(page, 'Ben has used $100.00');
  expect(await row(page, 'Ben').locator('button, a').allTextContents()).toEqual([
    'Change',
    'Details',
    'Edit limits',
  ]);
  expect(await button(page, 'Add member').count()).toBe(0);
  await button(page, 'Change budget of Ada').click();
  expect(await page.getByLabel('Limit for a month in dollars').getAttribute('max')).toBe('100');
  await inspect(page, 'portal-manager');
  expect(refused).toEqual([]);
});
