import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { EnvFile } from './env-file.js';
import { mailSender, smtpUrl } from './mail-formats.js';
import * as formats from './setting-formats.js';
import { SettingsReader } from './settings-reader.js';
import { LOG_LEVELS, type Settings } from './settings.js';

export interface DatabaseChoice {
  /** Unset: the embedded database in `dataDir`. */
  databaseUrl: string | undefined;
  dataDir: string;
}

/** The settings as the operator gave them, before embedded mode fills in what it generates. */
export interface GivenSettings extends DatabaseChoice, Omit<Settings, 'databaseUrl' | 'adminToken'> {
  adminToken: Settings['adminToken'] | undefined;
}

export function loadSettings(environment = process.env, envFilePath = '.env'): GivenSettings {
  const reader = settingReader(environment, envFilePath);
  const settings: GivenSettings = {
    host: reader.read('HOST', formats.listenHost) ?? '127.0.0.1',
    port: readPort(reader),
    ...readDatabaseChoice(reader),
    databasePoolSize: reader.read('DATABASE_POOL_SIZE', formats.wholeNumber(2, 100)) ?? 10,
    callLogDays: reader.read('CALL_LOG_DAYS', formats.wholeNumber(1, 366)) ?? 30,
    adminToken: readAdminToken(reader),
    secretsKey: reader.read('SECRETS_KEY', formats.secret(32)),
    trustedProxies: reader.read('TRUSTED_PROXIES', formats.listOf(formats.addressRange)) ?? [],
    adminAllowedIps: reader.read('ADMIN_ALLOWED_IPS', formats.listOf(formats.addressRange)) ?? [],
    corsOrigins: reader.read('CORS_ORIGINS', formats.listOf(formats.webOrigin)) ?? [],
    redisUrl: reader.read('REDIS_URL', formats.connectionUrl('redis', 'rediss')),
    publicUrl: reader.read('PUBLIC_URL', formats.baseUrl),
    portal: {
      name: reader.read('PORTAL_NAME', formats.shortText(60)),
      logoUrl: reader.read('PORTAL_LOGO_URL', formats.imageUrl),
      supportUrl: reader.read('PORTAL_SUPPORT', formats.contact),
      apiUrl: reader.read('PORTAL_API_URL', formats.baseUrl),
    },
    outgoingProxy: readOutgoingProxy(reader),
    stripe: readStripe(reader),
    mail: readMail(reader),
    // The default is within the 30 seconds that Kubernetes allows by default.
    drainSeconds: reader.read('DRAIN_SECONDS', formats.wholeNumber(0, 3600)) ?? 20,
    proxyMemoryMb: reader.read('PROXY_MEMORY_MB', formats.wholeNumber(8, 1_000_000)),
    logLevel: reader.read('LOG_LEVEL', formats.oneOf(LOG_LEVELS)) ?? 'info',
  };
  reader.throwIfProblems();
  return settings;
}

/** For commands that only touch the database, and should not need the server's secrets. */
export function loadDatabaseChoice(): DatabaseChoice {
  const reader = settingReader();
  const choice = readDatabaseChoice(reader);
  reader.throwIfProblems();
  return choice;
}

export interface AdminApiSettings extends Pick<Settings, 'port' | 'outgoingProxy'> {
  token: string;
}

/** For commands that call a running server. */
export function loadAdminApiSettings(): AdminApiSettings {
  const reader = settingReader();
  const token = reader.read('ADMIN_TOKEN', formats.headerSecret(16)) ?? '';
  if (!reader.wasGiven('ADMIN_TOKEN'))
    reader.report('ADMIN_TOKEN is required: the admin token or an operator’s, not its hash.');
  const settings = { token, port: readPort(reader), outgoingProxy: readOutgoingProxy(reader) };
  reader.throwIfProblems();
  return settings;
}

export function settingReader(environment = process.env, envFilePath = '.env'): SettingsReader {
  return new SettingsReader(environment, EnvFile.read(envFilePath));
}

function readPort(reader: SettingsReader): number {
  return reader.read('PORT', formats.wholeNumber(0, 65_535)) ?? 8000;
}

function readDatabaseChoice(reader: SettingsReader): DatabaseChoice {
  const dataDir = reader.read('DATA_DIR', formats.anyText) ?? '.tallygate';
  return {
    databaseUrl: reader.read('DATABASE_URL', formats.connectionUrl('postgres', 'postgresql')),
    // No shell has expanded a ~ that comes from .env.
    dataDir: resolve(dataDir.replace(/^~(?=$|[/\\])/, homedir)),
  };
}

/** Lower case wins, as it does for curl. */
function readOutgoingProxy(reader: SettingsReader): Settings['outgoingProxy'] {
  const http = reader.read('http_proxy', formats.proxyUrl) ?? reader.read('HTTP_PROXY', formats.proxyUrl);
  const https = reader.read('https_proxy', formats.proxyUrl) ?? reader.read('HTTPS_PROXY', formats.proxyUrl);
  const exceptions = reader.read('no_proxy', formats.hostList) ?? reader.read('NO_PROXY', formats.hostList);
  return http === undefined && https === undefined
    ? undefined
    : { http, https, exceptions: exceptions ?? [] };
}

function readStripe(reader: SettingsReader): Settings['stripe'] {
  const secretKey = reader.read('STRIPE_SECRET_KEY', formats.headerSecret(1));
  const webhookSecret = reader.read('STRIPE_WEBHOOK_SECRET', formats.headerSecret(1));
  const thinWebhookSecret = reader.read('STRIPE_THIN_WEBHOOK_SECRET', formats.headerSecret(1));
  const pastDueDays = reader.read('STRIPE_PAST_DUE_DAYS', formats.wholeNumber(0, 365));
  const automaticTax = reader.read('STRIPE_AUTOMATIC_TAX', formats.oneOf(['true', 'false'])) === 'true';
  const apiBase = reader.read('STRIPE_API_BASE', formats.webOrigin);
  const fallbackPlan = reader.read('STRIPE_FALLBACK_PLAN', formats.anyText);
  if (reader.wasGiven('STRIPE_WEBHOOK_SECRET') && !reader.wasGiven('STRIPE_SECRET_KEY')) {
    reader.report('STRIPE_SECRET_KEY is required with STRIPE_WEBHOOK_SECRET, to read subscriptions.');
  }
  if (secretKey?.startsWith('pk_'))
    reader.report('STRIPE_SECRET_KEY is a publishable key. Use a secret or restricted one.');
  return secretKey === undefined
    ? undefined
    : { secretKey, webhookSecret, thinWebhookSecret, apiBase, fallbackPlan, pastDueDays, automaticTax };
}

function readMail(reader: SettingsReader): Settings['mail'] {
  const server = reader.read('SMTP_URL', smtpUrl);
  const from = reader.read('MAIL_FROM', mailSender);
  if (reader.wasGiven('SMTP_URL') && !reader.wasGiven('MAIL_FROM'))
    reader.report('MAIL_FROM is required with SMTP_URL: the address that alerts come from.');
  if (reader.wasGiven('MAIL_FROM') && !reader.wasGiven('SMTP_URL'))
    reader.report('SMTP_URL is required with MAIL_FROM: the server that sends alerts.');
  return server && from && { server, from };
}

function readAdminToken(reader: SettingsReader): GivenSettings['adminToken'] {
  const plain = reader.read('ADMIN_TOKEN', formats.headerSecret(16));
  const hash = reader.read('ADMIN_TOKEN_HASH', formats.argon2idHash);
  const givenCount = ['ADMIN_TOKEN', 'ADMIN_TOKEN_HASH'].filter((name) => reader.wasGiven(name)).length;
  if (givenCount === 2) reader.report('ADMIN_TOKEN and ADMIN_TOKEN_HASH are both set. Keep one.');
  if (givenCount === 0 && reader.wasGiven('DATABASE_URL')) {
    reader.report(
      'ADMIN_TOKEN or ADMIN_TOKEN_HASH is required with DATABASE_URL. `tallygate admin-token` makes both.',
    );
  }
  if (plain !== undefined) return { plain };
  return hash === undefined ? undefined : { hash };
}
