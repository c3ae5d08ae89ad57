import { expectAccessible } from '../support/browser.js';
import { useCluster } from '../support/cluster.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { useConsole } from './support/console.js';
import { button, field, heading, link, loaded, see } from './support/pages.js';

const cluster = useCluster();
const { admin, openPage, signIn, createOperator, inspectPages } = useConsole(cluster);

test('the pages are accessible, fit, and give a viewer nothing to change', async () => {
  await inspectPages([['nowhere', '/nowhere', 'Page not found']]);
});

test('the keyboard alone signs in, leaves a dialog and suspends a tenant', async () => {
  const tenant = await cluster.createTenant();
  const page = await openPage(`${cluster.first.url}/console/tenants/${tenant.id}`);
  const hasFocus = (target) => target.evaluate((element) => element.matches(':focus'));
  async function tabTo(target) {
    for (let presses = 0; presses < 20 && !(await hasFocus(target)); presses++)
      await page.keyboard.press('Tab');
    expect(await hasFocus(target)).toBe(true);
  }
  await tabTo(field(page, 'Token'));
  await page.keyboard.type(`${ADMIN_TOKEN}\n`);
  await tabTo(button(page, 'Suspend'));
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Escape');
  await page.locator('dialog').waitFor({ state: 'detached' });
  expect(await hasFocus(button(page, 'Suspend'))).toBe(true);
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.type('Unpaid\n');
  await button(page, 'Reactivate').waitFor();
  await cluster.first.spend(tenant.key).expect(403);
});

test('a page that cannot load says so, and tries again', async () => {
  const page = await signIn('/plans');
  await page.route('**/v1/webhooks', (route) => route.abort());
  await link(page, 'Webhooks').click();
  await see(page.getByRole('alert'), 'The server cannot be reached.');
  await page.unrouteAll();
  await button(page, 'Try again').click();
  await see(page, 'There are no webhooks yet.');
});

test('a sign-in ends on signing out, and when its operator is deleted', async () => {
  const { operator, token } = await createOperator('leaver', 'admin');
  const page = await signIn('/plans', { token });
  await button(page, 'Sign out').click();
  await field(page, 'Token').fill(token);
  await button(page, 'Sign in').click();
  await heading(page, 'Plans').waitFor();
  await loaded(page);

  await admin().delete(`/v1/operators/${operator.id}`).expect(204);
  await link(page, 'Audit').dispatchEvent('click');
  await field(page, 'Token').fill(token);
  await button(page, 'Sign in').click();
  await page.getByRole('alert').waitFor();
  await expectAccessible(page);
  expect(await page.getByRole('navigation').count()).toBe(0);
});
