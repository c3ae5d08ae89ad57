import { hash } from 'node:crypto';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { TenantFile } from '../../src/tenants/import/file/tenant-file.js';

const sha256 = (text) => hash('sha256', text, 'hex');
const open = (content, encoding?) => TenantFile.open(Buffer.from(content), sha256, encoding);
async function read(content, encoding?) {
  const rows = [];
  for await (const row of (await open(content, encoding)).rows()) rows.push(row);
  return rows;
}
const valuesIn = async (content, encoding?) =>
  (await read(content, encoding)).map(({ values, errors }) => (errors.length > 0 ? errors : values));
/** The value that one cell is read as, or its error. */
async function cell(column, text) {
  const [{ values, errors }] = await read(
    stringify([{ external_id: 'a', [column]: text }], { header: true }),
  );
  return errors[0]?.message ?? values[column === 'api_key' ? 'key_sha256' : column];
}

const PLAIN = 'external_id,name,current_usage\n007,"Müller, Söhne; €",12\n008,,0\n';
const VALUES = [
  { external_id: '007', name: 'Müller, Söhne; €', current_usage: 12 },
  { external_id: '008', current_usage: 0 },
];
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['plain', PLAIN],
  ['a byte-order mark and Windows line ends', `\uFEFF${PLAIN.replaceAll('\n', '\r\n')}`],
  ['old Mac line ends, and none at the end', PLAIN.trim().replaceAll('\n', '\r')],
  ['semicolons', 'external_id;name;current_usage\n007;"Müller, Söhne; €";12\n008;;0\n'],
  ['tabs in UTF-16', utf16('\uFEFFexternal_id\tname\tcurrent_usage\n007\tMüller, Söhne; €\t12\n008\t\t0\n')],
  [
    'tabs beside quotes',
    '"external_id"\t"name"\t\t"current_usage"\n"007"\t"Müller, Söhne; €"\t\t12\n"008"\t\t\t"0"',
  ],
  ['big-endian UTF-16', utf16(`\uFEFF${PLAIN}`).swap16()],
  ['windows-1252', Buffer.from(PLAIN.replace('€', '\x80'), 'latin1')],
  ['accents as separate characters', PLAIN.normalize('NFD')],
  ['headers as words', PLAIN.replace(/.*/, ' External ID ,NAME,currentUsage')],
  [
    'spaces around cells',
    'external_id, name, current_usage\n 007 , "Müller, Söhne; €" , 12\n008, , 0\u00a0\n',
  ],
  [
    'a title and empty rows',
    `Customers; by external_id, 5" wide\n\n${PLAIN.replace('\n008', '\n,,\n \n008')},,\n`,
  ],
  ['a separator after each row', PLAIN.replaceAll('\n', ',\n')],
  ['an unnamed index column', ',external_id,name,current_usage\n0,007,"Müller, Söhne; €",12.0\n1,008,,0.0'],
  ['ids that are guarded as text', PLAIN.replace('007', '="007"').replace('008', '"=""008"""')],
])('a file with %s', async (_, content) => {
  expect(await valuesIn(content)).toEqual(VALUES);
});

test('any table survives any separator and encoding, across the slices in which it is read', async () => {
  const name = fc.stringMatching(/^[a-zé中][a-z,;|" é中]{0,30}[a-z"é中]$/);
  await fc.assert(
    fc.asyncProperty(
      fc.array(name, { minLength: 1, maxLength: 8 }),
      fc.constantFrom(',', ';', '\t', '|'),
      fc.constantFrom('utf8', 'utf16le'),
      fc.integer({ min: 0, max: 200 }),
      async (names, delimiter, encoding, shift) => {
        const rows = names.map((text, index) => ({ external_id: `0${index}`, name: `${text}😀` }));
        const title = 'x'.repeat(65_536 / (encoding === 'utf8' ? 1 : 2) - shift);
        const table = stringify(rows, { header: true, delimiter, record_delimiter: 'windows' });
        expect(await valuesIn(Buffer.from(`\uFEFF${title}\r\n${table}`, encoding))).toEqual(rows);
      },
    ),
    { numRuns: 10 },
  );
});

test('rows are numbered as a spreadsheet shows them', async () => {
  const rows = await read('sep=;\nTitle\n\nexternal_id;notes\na;"two\nlines"\n\n;\nb\n');
  expect(rows.map(({ number, values }) => [number, values.external_id])).toEqual([
    [4, 'a'],
    [7, 'b'],
  ]);
});

test.each([
  ['0012', 12],
  ['12,00', 12],
  ['１２', 12],
  ['1\u00a0234', 1234],
  ['1’234', 1234],
  ['1,234,567', 1_234_567],
  ['1.234,00', 1234],
  ['9007199254740991', Number.MAX_SAFE_INTEGER],
  ...['1,234', '1.234', '1.000'].map((text) => [text, expect.stringContaining('thousands or a fraction')]),
  ['1.23E+05', expect.stringContaining('may have been rounded')],
  ['#N/A', expect.stringContaining('spreadsheet’s error')],
  ...['1.5', '-1', '1,234.5', '1,234.567', '1,23,456', '0x10', '12 calls', 'NaN', '9007199254740992'].map(
    (text) => [text, expect.stringContaining('must be a whole number')],
  ),
])('the usage %s', async (text, expected) => {
  expect(await cell('current_usage', text)).toEqual(expected);
});

test.each([
  ...['000', '12e45', '10.0.0.1', '12345678901234567890', 'Ab c', 'May'].map((id) => [id, id]),
  ['="1.234"', '1.234'],
  ...['1.23E+11', '1,23E+11', '1001.0', '1,001', "'007", "'+4915", '2-Jan', 'Mar-01'].map((id) => [
    id,
    expect.stringContaining('rewritten'),
  ]),
  ['NULL', expect.stringContaining('no value')],
  ['a\u200bb', expect.stringContaining('invisible')],
  ['a\nb', expect.stringContaining('line break')],
  ['a\uFFFD', expect.stringContaining('could not be read')],
])('the id %j', async (text, expected) => {
  expect(await cell('external_id', text)).toEqual(expected);
});

test('a key becomes its digest, which may also be given in hex or base64', async () => {
  const digest = Buffer.from(sha256('an-old-kéy'), 'hex');
  const hex = digest.toString('hex');
  expect(await valuesIn('external_id,api_key\na,an-old-kéy')).toEqual([
    { external_id: 'a', key_sha256: hex },
  ]);
  for (const text of [
    hex.toUpperCase(),
    `\\x${hex}`,
    digest.toString('base64'),
    digest.toString('base64url'),
  ])
    expect(await cell('key_sha256', text)).toBe(hex);
  expect(await cell('key_sha256', 'old-key')).toContain('goes in the column api_key');
  expect(await cell('api_key', 'sk_****1234')).toContain('hidden');
  expect(await cell('api_key', 'tg_1234abcd')).toContain('hidden');
  for (const note of ['yes', 'Bearer abcdefghij', 'sent by mail'])
    expect(await cell('api_key', note)).toContain('Give only the key');
  expect(await cell('api_key', '="short"')).toBe(sha256('short'));
  expect(await cell('api_key', 'null')).toContain('no value');
  expect(await valuesIn(`external_id,api_key,key_sha256\na,an-old-kéy,${hex}\nb,another-key,${hex}`)).toEqual(
    [
      { external_id: 'a', key_sha256: hex },
      [{ field: 'api_key', message: expect.stringContaining('does not match') }],
    ],
  );
});

test('a guessed encoding is shown on a name, and is not trusted with an id', async () => {
  const bytes = Buffer.from('external_id,name\na,\xc8\xe2\xe0\xed\n\xff,b', 'latin1');
  const [named, identified] = await read(bytes);
  expect(named.warnings[0].message).toContain('Read as windows-1252, this is “Èâàí”');
  expect(identified.errors).toEqual([{ field: 'external_id', message: expect.stringContaining('encoding') }]);
  expect(await valuesIn(bytes, 'windows-1251')).toEqual([
    { external_id: 'a', name: 'Иван' },
    { external_id: 'я', name: 'b' },
  ]);
});

test('a chosen encoding does not garble a file that is UTF-8', async () => {
  await expect(open(PLAIN, 'windows-1250')).rejects.toThrow('The file is UTF-8');
  expect(await valuesIn(PLAIN, 'utf8')).toEqual(VALUES);
  expect(await valuesIn('external_id\na', 'windows-1250')).toEqual([{ external_id: 'a' }]);
});

test('a row without an id, or with more cells than the header, is an error', async () => {
  expect(await valuesIn('external_id,name,\n,Acme\nb,Acme, Inc.')).toEqual([
    [{ field: 'external_id', message: expect.stringContaining('is empty') }],
    [{ field: 'it', message: expect.stringContaining('more cells than the header') }],
  ]);
});

test('a stray separator is an error also when the last cell is empty', async () => {
  expect(await valuesIn('external_id,name,api_key\na,Acme, Incorporated,')).toEqual([
    [{ field: 'it', message: expect.stringContaining('more cells than the header') }],
  ]);
});

test('unknown columns are named', async () => {
  expect((await open('id,external_id,,Company name')).warnings).toEqual([
    'Ignored columns: “id”, “Company name”.',
  ]);
});

test.each([
  ['', 'The file is empty.'],
  ['id,name\n1,Acme', 'names a column external_id'],
  ['PK\x03\x04', 'workbook'],
  ['external_id,Name,name', 'Row 1: Two columns are named name'],
  ['Title\nexternal_id,Usage', 'Row 2: The column “Usage” may be meant as current_usage'],
  ['external_id,api_key\na,b\nc,"secret\nd,e', /^Row 3: A quote \("\) opens a cell(?!.*secret)/s],
])('the file %j cannot be read', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
