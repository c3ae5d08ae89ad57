import 'reflect-metadata';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { MIGRATIONS } from '../../migrations/index.js';
import { codeOf, messageOf } from '../settings/setup-error.js';
import { readDatabaseUrl } from './database-url.js';
import { MIGRATIONS_TABLE } from './migration-record.js';
import type { Tls } from './tls.js';
import type { EntityClass } from './table.js';

const CONNECT_TIMEOUT_MS = 4000;
const APPLICATION_NAME = 'tallygate';
const NOT_AUTHORIZED = '28000';
const NO_TLS_OFFERED = /does not support SSL/;

/**
 * An `error` event that nobody hears ends the process. The pool stops listening when it lends a connection, and TypeORM
 * begins only a moment later. Nothing is lost by ignoring it, because the connection's statements fail too.
 */
class Client extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.on('error', () => undefined);
  }
}

export function createDataSource(
  databaseUrl: string,
  poolSize: number,
  entities: EntityClass[] = [],
): DataSource {
  const { url, tlsAttempts, options, enableChannelBinding } = readDatabaseUrl(databaseUrl);
  // For whoever initializes it without `connectDataSource`, as TypeORM's command line does.
  const ssl = tlsAttempts.includes(false) ? false : tlsAttempts[0];
  // Counters never pass 2^53 - 1, so they can be numbers instead of pg's strings.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);

  return new DataSource({
    type: 'postgres',
    driver: pg,
    url,
    poolSize,
    applicationName: APPLICATION_NAME,
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
    extra: { Client, types, keepAlive: true, pipeline: true, ssl, options, enableChannelBinding },
    entities,
    migrations: MIGRATIONS,
    migrationsTableName: MIGRATIONS_TABLE,
    synchronize: false,
    installExtensions: false,
  });
}

/** Reaches the database the way that a connected data source does, but is not of its pool and does not pipeline. */
export function createClient({ options }: DataSource): pg.Client {
  return new Client({
    ...(options.extra as pg.ClientConfig),
    connectionString: 'url' in options ? options.url : undefined,
    application_name: APPLICATION_NAME,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    pipeline: false,
  });
}

/** Under `sslmode=prefer` or `allow`, the way that works now is kept for all of the pool's connections. */
export async function connectDataSource(dataSource: DataSource, databaseUrl: string): Promise<void> {
  const [preferred, fallback] = readDatabaseUrl(databaseUrl).tlsAttempts;
  const connect = (ssl: Tls): Promise<unknown> => {
    Object.assign(dataSource.options.extra as pg.PoolConfig, { ssl });
    return dataSource.initialize();
  };
  try {
    await connect(preferred);
  } catch (first) {
    if (fallback === undefined || !mayDependOnTls(first)) throw first;
    await connect(fallback).catch((second: unknown) => {
      // A server that only turns this way down says less than the failure of the way that it wants.
      const isRefusal = codeOf(second) === NOT_AUTHORIZED || /\bSSL\b/.test(messageOf(second));
      throw isRefusal && !NO_TLS_OFFERED.test(messageOf(first)) ? first : second;
    });
  }
}

function mayDependOnTls(error: unknown): boolean {
  return codeOf(error) === NOT_AUTHORIZED || /SSL|TLS|certificate/.test(messageOf(error));
}
