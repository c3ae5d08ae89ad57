import { useCluster } from '../support/cluster.js';
import { useConsole } from './support/console.js';
import { button, field, inspect, link, MARKUP, see } from './support/pages.js';

const cluster = useCluster();
const { read, signIn, inspectPages } = useConsole(cluster);

test('a file is checked, imported with progress, stopped and resumed, and its keys stay in the browser', async () => {
  await inspectPages([['import', '/tenants/import', 'Columns']]);
  await cluster.putPlan('pro', { monthly_usage_limit: 5000 });
  const page = await signIn('/tenants');
  let allowWrites;
  const writesAllowed = new Promise((resolve) => (allowWrites = resolve));
  const sent = [];
  await page.route('**/v1/tenants/import', async (route) => {
    sent.push(route.request().postData());
    if (!route.request().postDataJSON().dry_run) await writesAllowed;
    await route.continue();
  });
  const others = Array.from({ length: 104 }, (_, index) => `c${index};;pro;;;${'x'.repeat(700)}\r\n`).join(
    '',
  );
  const choose = (usage, zone = 'UTC') => {
    const header = `External ID;Name;Plan name;API key;Current usage;${MARKUP};Time zone`;
    const text = `Kunden\r\n${header}\r\n007;M\xfcller;pro;old-secret;${usage};;\r\n${others}last;;pro;;;;${zone}`;
    const file = { name: 'kunden.csv', mimeType: 'text/csv', buffer: Buffer.from(text, 'latin1') };
    return field(page, 'CSV file').setInputFiles(file);
  };

  await link(page, 'Import').click();
  await choose('1.250', 'Mars');
  await see(page, 'Row 3: current_usage is 1.250, which could be thousands or a fraction.');
  await see(page, 'Row 108: timezone must be an IANA time zone');
  expect(await button(page, 'Import these rows').count()).toBe(0);
  await inspect(page, 'console-import-refused');

  await choose('1250');
  await see(page, '106 to create, 0 to update, 0 unchanged.');
  await inspect(page, 'console-import-checked');
  expect((await read('/v1/tenants')).data).toEqual([]);
  await button(page, 'Import these rows').click();
  await page.getByRole('progressbar').waitFor();
  await inspect(page, 'console-import-running');
  await button(page, 'Stop').click();
  allowWrites();
  await see(page, 'Choose the file again to import the rest.');

  await choose('1250');
  await see(page, '6 to create, 0 to update, 100 unchanged.');
  await button(page, 'Import these rows').click();
  await see(page, '6 created, 0 updated, 100 unchanged.');
  expect((await read('/v1/tenants?external_id=007')).data).toMatchObject([
    { name: 'Müller', current_usage: 1250 },
  ]);
  await cluster.first.spend('old-secret').expect(200);
  expect(sent.join()).not.toContain('old-secret');
});
