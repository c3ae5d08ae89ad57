import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useReceivers } from '../support/receiver.js';
import { SECRETS_KEY } from '../support/upstream.js';
import { useConsole } from './support/console.js';
import { act, field, link, MARKUP, see, takeSecret } from './support/pages.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const startReceiver = useReceivers(cluster);
const { admin, signIn, createOperator, inspectPages } = useConsole(cluster);

test('the pages are accessible, fit, and give a viewer nothing to change', async () => {
  const receiver = await startReceiver();
  await cluster.createTenant({ plan_name: 'small', monthly_usage_limit: 1, name: MARKUP });
  await inspectPages([
    ['audit', '/audit', MARKUP],
    ['webhooks', '/webhooks', receiver.webhook.url],
    ['webhook', `/webhooks/${receiver.webhook.id}`, 'tenant.created'],
  ]);
});

test('a webhook is added, its delivery sent again, and it is deleted', async () => {
  const receiver = await startReceiver({ events: ['tenant.created'] });
  await cluster.createTenant();
  await receiver.latest({ status: 'delivered' });
  const page = await signIn('/webhooks');
  await act(page, 'Add webhook', 'Add', { URL: `${receiver.webhook.url}/second` });
  expect(await takeSecret(page)).toMatch(/^whsec_/);
  await link(page, receiver.webhook.url).click();
  await act(page, 'Redeliver tenant.created', 'Send again');
  const [first, second] = await receiver.received(2);
  expect(second).toEqual(first);

  await act(page, 'Delete', 'Delete webhook');
  await admin().get(receiver.path).expect(404);
});

test('the audit trail filters by who made a change', async () => {
  const { token } = await createOperator('exporter', 'admin');
  await cluster.first.withToken(token).put('/v1/plans/by-exporter').send({}).expect(200);
  const page = await signIn('/audit');
  await field(page, 'Made by').fill('exporter');
  await eventually(async () =>
    expect(await page.getByRole('listitem').allInnerTexts()).toEqual([
      expect.stringContaining('Plan created by-exporter by exporter'),
    ]),
  );
  await field(page, 'Last day').fill('2001-01-01');
  await see(page, 'No changes were found.');
});
