import { readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { loadSettings } from '../../src/settings/load-settings.js';
import { CHECKOUT, scratchFolder } from './cli-process.js';

function load(environment: Record<string, string>, file?: string | Buffer) {
  const path = join(scratchFolder(), '.env');
  if (file !== undefined) writeFileSync(path, file);
  return loadSettings(environment, path);
}

test('nothing needs to be set, and an empty value is unset', () => {
  expect(load({ PORT: '', DATABASE_URL: ' ' })).toEqual({
    host: '127.0.0.1',
    port: 8000,
    dataDir: resolve('.tallygate'),
    databasePoolSize: 10,
    callLogDays: 30,
    trustedProxies: [],
    adminAllowedIps: [],
    corsOrigins: [],
    portal: {},
    drainSeconds: 20,
    logLevel: 'info',
  });
});

test('values are brought to one form', () => {
  expect(
    load({
      HOST: '[::1]',
      PORT: ' 9000 ',
      DATA_DIR: '~/data',
      LOG_LEVEL: 'WARN',
      TRUSTED_PROXIES: '10.0.0.0/8, ::1,',
      CORS_ORIGINS: 'https://App.example.com:443/',
      PUBLIC_URL: 'https://example.com/quota/',
    }),
  ).toMatchObject({
    host: '::1',
    port: 9000,
    dataDir: join(homedir(), 'data'),
    logLevel: 'warn',
    trustedProxies: ['10.0.0.0/8', '::1'],
    corsOrigins: ['https://app.example.com'],
    publicUrl: 'https://example.com/quota',
  });
});

test.each([
  ['HOST', 'localhost:8000'],
  ['PORT', '65536'],
  ['PORT', '80.5'],
  ['DATABASE_POOL_SIZE', '1'],
  ['ADMIN_TOKEN', 'sixteen-and-more-é'],
  ['ADMIN_TOKEN_HASH', '=19=65536,t=3,p=4'],
  ['TRUSTED_PROXIES', '10.0.0.0/33'],
  ['ADMIN_ALLOWED_IPS', '10.1'],
  ['CORS_ORIGINS', '*'],
  ['CORS_ORIGINS', 'https://example.com/app'],
  ['PUBLIC_URL', 'example.com'],
  ['PORTAL_NAME', 'x'.repeat(61)],
  ['PORTAL_LOGO_URL', 'logo.png'],
  ['PORTAL_LOGO_URL', 'https://example.com;script-src/logo.png'],
  ['PORTAL_SUPPORT', 'javascript:alert(1)'],
])('%s=%s is refused', (name, value) => {
  expect(() => load({ [name]: value })).toThrow(`${name} must`);
});

test('problems come together and repeat no secret', () => {
  const wrong = {
    DATABASE_URL: 'postgres://me:hunter2/x@db/app',
    ADMIN_TOKEN: 'hunter2',
    SECRETS_KEY: 'hunter2',
  };
  expect(() => load(wrong)).toThrow(/DATABASE_URL must.*\n.*ADMIN_TOKEN must.*\n.*SECRETS_KEY must/);
  expect(() => load(wrong)).not.toThrow('hunter2');
});

describe.each([
  ['DATABASE_URL', 'postgres'],
  ['REDIS_URL', 'redis'],
])('a password in %s', (name, scheme) => {
  const ADMIN_TOKEN = 'sixteen-letters!';
  const urlWith = (password) => `${scheme}://me:${password}@db:5432/0`;

  test.each([
    '50%hunter',
    'hunter%',
    '%ffhunter',
    'a#hunter',
    'a/hunter',
    '12/hunter',
    '/hunter',
    'a?hunter',
    '12?hunter',
    '12?a=hunter',
    'a@b/hunter',
    'a@b?hunter',
  ])('such as %s must be percent-encoded, and is not repeated', (password) => {
    const inEnvironment = () => load({ ADMIN_TOKEN, [name]: urlWith(password) });
    const inFile = () => load({ ADMIN_TOKEN }, `${name}=${urlWith(password)}`);
    for (const read of [inEnvironment, inFile]) {
      expect(read).toThrow(new RegExp(`${name} .*percent-encode`));
      expect(read).not.toThrow('hunter');
    }
    expect(() => load({ ADMIN_TOKEN, [name]: urlWith(encodeURIComponent(password)) })).not.toThrow();
  });

  test('may have an @, and so may what follows the host', () => {
    for (const url of [urlWith('a@b'), `${urlWith('a')}?application_name=me@work`, `${urlWith('a')}@old`])
      expect(() => load({ ADMIN_TOKEN, [name]: url })).not.toThrow();
  });
});

describe('mail', () => {
  const MAIL_FROM = 'alerts@example.com';

  test.each([
    ['smtp://me:a%2Fb@mail.example', { port: 587, requireTLS: true, login: { user: 'me', pass: 'a/b' } }],
    ['smtps://mail.example', { port: 465, secure: true, tls: { rejectUnauthorized: true } }],
    ['smtp://mail.example:25', { port: 25, requireTLS: false, ignoreTLS: false, login: undefined }],
    ['smtp://me:pw@[::1]:25', { host: '::1', requireTLS: false, ignoreTLS: true }],
    ['smtp://localhost?requireTLS=true', { requireTLS: true, ignoreTLS: false }],
  ])('%s says how to connect', (SMTP_URL, server) => {
    expect(load({ SMTP_URL, MAIL_FROM }).mail).toMatchObject({ server, from: { address: MAIL_FROM } });
  });

  test.each([
    [{ SMTP_URL: 'smtp://me:hunter@mail.example' }, 'MAIL_FROM is required'],
    [{ MAIL_FROM }, 'SMTP_URL is required'],
    [{ MAIL_FROM, SMTP_URL: 'smtp://me:12/hunter@mail.example' }, 'percent-encode'],
    [{ MAIL_FROM, SMTP_URL: 'smtp://me:12?hunter@mail.example' }, 'percent-encode'],
    [{ MAIL_FROM, SMTP_URL: 'smtp://mail.example?pass=hunter' }, 'takes only the options'],
    [{ MAIL_FROM: 'a@example.com, b@example.com', SMTP_URL: 'smtp://mail.example' }, 'one address'],
  ])('%j is refused', (environment, problem) => {
    expect(() => load(environment)).toThrow(problem);
    expect(() => load(environment)).not.toThrow('hunter');
  });
});

test.each(['HTTPS_PROXY', 'PUBLIC_URL', 'STRIPE_API_BASE', 'CORS_ORIGINS', 'SMTP_URL'])(
  '%s repeats no password',
  (name) => {
    const read = () => load({ [name]: 'https://me:1/hunter@example.com?a' });
    expect(read).toThrow(`${name} must`);
    expect(read).not.toThrow('hunter');
  },
);

test('DATABASE_URL needs exactly one form of the admin token', () => {
  const DATABASE_URL = 'postgresql://me@/app?host=/run/postgresql';
  const ADMIN_TOKEN = 'sixteen-letters!';
  expect(load({ DATABASE_URL, ADMIN_TOKEN }).adminToken).toEqual({ plain: ADMIN_TOKEN });
  expect(() => load({ DATABASE_URL })).toThrow('is required with DATABASE_URL');
  expect(() => load({ DATABASE_URL, ADMIN_TOKEN, ADMIN_TOKEN_HASH: 'x' })).toThrow('both set');
});

describe('.env', () => {
  const text = `PORT=9000 # comment\nDATA_DIR="/data/zoë"\nADMIN_TOKEN='with # and $ inside'\n`;
  const windows = text.replaceAll('\n', '\r\n');

  test.each([
    ['UTF-8', text],
    ['CRLF', windows],
    ['UTF-8 with a byte-order mark', `\uFEFF${windows}`],
    ['UTF-16LE', Buffer.from(`\uFEFF${windows}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${windows}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(windows, 'utf16le')],
    ['shell syntax and lower case', text.replace('PORT=', 'export port = ')],
    ['lines meant for other programs', `${text}OTHER=a#b\nPORTAL\nPEM="a\nb"\n`],
  ])('is read in %s', (_, file) => {
    expect(load({}, file)).toMatchObject({
      port: 9000,
      dataDir: '/data/zoë',
      adminToken: { plain: 'with # and $ inside' },
    });
  });

  test.each([
    ['DATABASE_URL postgres://db/app', 'DATABASE_URL on line 1 of .env must be written as NAME=value'],
    ['set PORT=9000', 'NAME=value'],
    ['\nADMIN_TOKEN=sixteen-letters-and#more', 'ADMIN_TOKEN on line 2 of .env contains #'],
    ['ADMIN_TOKEN="sixteen-letters-and-more', 'not closed'],
    ['DATA_DIR=“data”', 'typographic quotes'],
    [Buffer.from('DATA_DIR=zoë', 'latin1'), 'Save the file as UTF-8'],
    [Buffer.concat([Buffer.from('HOST=::1\n'), Buffer.from('PORT=1', 'utf16le')]), 'mixes text encodings'],
  ])('is refused rather than misread: %j', (file, message) => {
    expect(() => load({}, file)).toThrow(message);
  });

  test('may name the outgoing proxy in either case', () => {
    for (const name of ['HTTP_PROXY', 'http_proxy'])
      expect(load({}, `${name}=http://127.0.0.1:3128`).outgoingProxy.http).toBeDefined();
  });

  test('gives way to the environment', () => {
    expect(load({ PORT: '1234' }, text).port).toBe(1234);
  });

  test('the example is valid as it is, and uncommented', () => {
    const example = readFileSync(join(CHECKOUT, '.env.example'), 'utf8');
    expect(load({}, example)).toEqual(load({}));
    const uncommented = example.replace(/^# (?=[A-Z_]+=)/gm, '');
    expect(load({ ADMIN_TOKEN: 'sixteen-letters!' }, uncommented).databaseUrl).toMatch(/^postgres:/);
  });
});

test('a secret may be given as a file', () => {
  const token = 'a-token-from-a-file';
  const ADMIN_TOKEN_FILE = join(scratchFolder(), 'token');
  expect(() => load({ ADMIN_TOKEN_FILE })).toThrow(/ADMIN_TOKEN_FILE must name a file .* ENOENT/);
  for (const [text, problem] of [
    ['\n', 'names an empty file'],
    ['short', 'names a file whose text must be at least 16'],
    [`${token}\nmore`, 'as one line'],
  ]) {
    writeFileSync(ADMIN_TOKEN_FILE, text);
    expect(() => load({ ADMIN_TOKEN_FILE })).toThrow(problem);
  }
  writeFileSync(ADMIN_TOKEN_FILE, `\uFEFF${token}\r\n`, 'utf16le');
  const environment = { ADMIN_TOKEN_FILE, DATABASE_URL: 'postgres://localhost/tallygate' };
  expect(load(environment, 'ADMIN_TOKEN=loses-to-the-environment').adminToken).toEqual({ plain: token });
  expect(() => load({ ADMIN_TOKEN_FILE, ADMIN_TOKEN: token })).toThrow('are both set');
});
