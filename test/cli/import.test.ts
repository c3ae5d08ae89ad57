import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { useCluster } from '../support/cluster.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { runCli, scratchFolder } from './cli-process.js';

const cluster = useCluster();
beforeAll(() => cluster.putPlan('pro', { monthly_usage_limit: 5000 }));

function importFile(content, flags = [], url = cluster.first.url) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'a.csv'), content);
  return runCli(['import', 'a.csv', '--url', url, ...flags], folder, { env: { ADMIN_TOKEN } });
}
const stored = (prefix) =>
  cluster.db.query(
    'SELECT external_id, name, current_usage::int FROM tenants WHERE starts_with(external_id, $1) ORDER BY 1',
    [prefix],
  );
const table = (prefix, count) =>
  `external_id,plan_name,api_key,timezone\n${Array.from({ length: count }, (_, index) => `${prefix}${index},pro,secret-${prefix}${index},UTC\n`).join('')}`;

/** Stands before the server. `answer` gets each request's body, and a function that passes it on. */
async function through(answer, work) {
  const relay = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    const result = await answer(
      body,
      async () => (await cluster.first.admin.post(request.url).send(body)).text,
    );
    if (result === undefined) response.destroy();
    else response.end(result);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  try {
    return await work(`http://127.0.0.1:${relay.address().port}`);
  } finally {
    relay.close().closeAllConnections();
  }
}

test('a file as Excel saves it is checked, imported, and then changes nothing', async () => {
  const file = Buffer.from(
    'Kunden;;\r\n\r\nExternal ID;Name;Plan Name;API Key;Current Usage;Notiz\r\n007;M\xfcller \x80;pro;old-secret;1\xa0250;x\r\n;;;;;\r\n',
    'latin1',
  );
  const dry = await importFile(file, ['--dry-run']);
  expect(dry).toMatchObject({ code: 0, stdout: expect.stringContaining('1 to create, 0 to update') });
  expect(dry.stderr).toContain(
    'Warning: Ignored columns: “Notiz”.\nWarning: Row 4: name: The file is not UTF-8.',
  );
  expect(await stored('007')).toEqual([]);

  expect(await importFile(file)).toMatchObject({ code: 0, stdout: '1 created, 0 updated, 0 unchanged.\n' });
  expect(await stored('007')).toEqual([{ external_id: '007', name: 'Müller €', current_usage: 1250 }]);
  await cluster.first.spend('old-secret').expect(200);
  const again = await importFile(file, ['--encoding', 'windows-1252']);
  expect(again).toMatchObject({ code: 0, stdout: '0 created, 0 updated, 1 unchanged.\n' });
  expect(again.stderr).not.toContain('UTF-8');
  expect(again.stderr).toContain('Row 4: current_usage: The tenant exists already');
});

test('errors in later requests keep every row out, and are listed by row without a key', async () => {
  const faults = [
    'bad-0,pro,secret-a,UTC',
    'bad-a,pro,secret-bad-1,UTC',
    'bad-b,secret-in-plan,,',
    ...Array.from({ length: 25 }, (_, index) => `bad-c${index},pro,,secret-in-zone`),
    '1.23E+11,pro,secret-b,UTC',
  ];
  const { code, stdout, stderr } = await importFile(table('bad-', 110) + faults.join('\n'));

  expect([code, stdout]).toEqual([1, '']);
  expect(stderr.slice(stderr.indexOf('tallygate:')).split('\n')).toEqual([
    'tallygate: Nothing was imported. The file has 29 errors.',
    'Row 112: external_id is the same as in row 2. Keep it in only one of them.',
    'Row 113: api_key is the same as in row 3. Keep it in only one of them.',
    expect.stringContaining('Row 114: plan_name is not a stored plan.'),
    'Rows 115, 116, 117, 118, 119 and 20 more: timezone must be an IANA time zone, such as Europe/Paris.',
    expect.stringContaining('Row 140: external_id looks as if it was rewritten'),
    '',
  ]);
  expect(stderr).not.toContain('secret');
  expect(await stored('bad-')).toEqual([]);
});

test('ids that a spreadsheet saved as numbers create no tenants, unless others have kept their digits', async () => {
  const importIds = (...ids) =>
    importFile(`plan_name,external_id\n${ids.map((id) => `pro,${id}\n`).join('')}`);
  await cluster.createTenant({ plan_name: 'pro', external_id: '00042' });
  expect(await importIds('42', '1234567890123450000', '43', '="9234567890123450000"')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/has 2 errors.\nRow 2: .*leading zeros.*\nRow 3: .*first 15 digits/),
  });
  expect(await importIds('42', '1234567890123450000', '00042', '1234567890123456789')).toMatchObject({
    code: 0,
    stdout: '3 created, 0 updated, 1 unchanged.\n',
  });
});

test('an import whose answer was lost goes on where it stopped, and sends no key', async () => {
  const requests = [];
  const loseFirstWrite = async (body, passOn) => {
    requests.push(body);
    const answer = await passOn();
    return body.dry_run || requests.filter(({ dry_run }) => !dry_run).length > 1 ? answer : undefined;
  };
  const run = () => through(loseFirstWrite, (url) => importFile(table('cut-', 105), [], url));

  expect(await run()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Run the same command again'),
  });
  expect(await stored('cut-')).toHaveLength(100);
  expect(await run()).toMatchObject({ code: 0, stdout: '5 created, 0 updated, 100 unchanged.\n' });
  expect(requests.at(-1).rows).toHaveLength(5);
  expect(JSON.stringify(requests)).not.toContain('secret');
  await cluster.first.spend('secret-cut-104').expect(200);
});

test('a row that has become wrong since the check is reported', async () => {
  await cluster.putPlan('brief', {});
  const deletePlan = async ({ dry_run }, passOn) => {
    if (!dry_run) await cluster.first.admin.delete('/v1/plans/brief').expect(204);
    return passOn();
  };
  const file = 'external_id,plan_name\nlate-a,pro\nlate-b,brief';
  const { code, stderr } = await through(deletePlan, (url) => importFile(file, [], url));
  expect(code).toBe(1);
  expect(stderr).toMatch(/1 created.*stopped.*\nRow 3: plan_name is not a stored plan/);
});

test.each([
  ['external_id,name\n', [], 'Nothing was imported.\nThe file has no rows below its header.'],
  ['external_id\na', ['--encoding', 'klingon'], '--encoding must name an encoding'],
  [`external_id\n${'#N/A\n'.repeat(1500)}`, [], 'The check stopped at row 1001, after 1,000 errors.'],
])('a file that is of no use gets a plain message (%#)', async (content, flags, message) => {
  expect(await importFile(content, flags)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});
