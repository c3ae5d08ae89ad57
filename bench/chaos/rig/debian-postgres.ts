import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { type Account, accountFor, handOver } from '../../../src/embedded-postgres/account.js';
import { freePort, LOOPBACK } from '../../stack/program.js';
import type { Stack } from '../../stack/stack.js';

const PROGRAMS = process.env.POSTGRES_BIN ?? '/usr/lib/postgresql/15/bin';
const USER = 'tallygate';

export type Stopper = Pick<Stack, 'onStop'>;

/** A scratch cluster of Debian's PostgreSQL 15, or of the one in `POSTGRES_BIN`. Under root it runs as `nobody`. */
export class DebianPostgres {
  readonly url: string;
  private readonly dataDir: string;

  private constructor(
    readonly folder: string,
    readonly account: Account | undefined,
    readonly port: number,
    readonly password: string,
    private readonly settings: string[],
  ) {
    this.url = this.urlOf('postgres');
    this.dataDir = join(folder, 'data');
  }

  static async create(
    stack: Stopper,
    settings: string[] = [],
    password = randomBytes(16).toString('hex'),
  ): Promise<DebianPostgres> {
    if (!existsSync(join(PROGRAMS, 'initdb')))
      throw new Error(`PostgreSQL 15 is not in ${PROGRAMS}. On Debian 12: apt-get install postgresql-15`);
    const postgres = await DebianPostgres.prepare(stack, password, settings);
    const pwfile = await postgres.writeFile('password', postgres.password);
    await postgres.run('initdb', '-U', USER, '-A', 'scram-sha-256', '-E', 'UTF8', `--pwfile=${pwfile}`);
    await postgres.start();
    return postgres;
  }

  static async hasExtension(name: string): Promise<boolean> {
    const pgConfig = join(PROGRAMS, 'pg_config');
    if (!existsSync(pgConfig)) return false;
    const { stdout } = await promisify(execFile)(pgConfig, ['--sharedir']);
    return existsSync(join(stdout.trim(), 'extension', `${name}.control`));
  }

  private static async prepare(
    stack: Stopper,
    password: string,
    settings: string[],
  ): Promise<DebianPostgres> {
    // Not in the stack's folder, which only we may enter.
    const folder = await mkdtemp(join(tmpdir(), 'tallygate-chaos-'));
    stack.onStop(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
    const account = await accountFor(join(folder, 'data'));
    await handOver(folder, account);
    const postgres = new DebianPostgres(folder, account, await freePort(), password, settings);
    stack.onStop(() => postgres.crash());
    return postgres;
  }

  urlOf(database: string): string {
    return `postgres://${USER}:${this.password}@${LOOPBACK}:${this.port}/${database}`;
  }

  async createStandby(stack: Stack): Promise<DebianPostgres> {
    const standby = await DebianPostgres.prepare(stack, this.password, this.settings);
    await standby.run('pg_basebackup', '-D', standby.dataDir, '-d', this.url, '-R', '--checkpoint=fast');
    await standby.start();
    return standby;
  }

  async start(): Promise<void> {
    const settings = ['unix_socket_directories=', ...this.settings].map((setting) => `-c ${setting}`);
    const options = `-p ${this.port} -h ${LOOPBACK} ${settings.join(' ')}`;
    await this.run('pg_ctl', 'start', '--log=postgres.log', '-o', options);
  }

  /** Every process ends at once, without a checkpoint, so the next start has to replay the log. */
  async crash(): Promise<void> {
    if (existsSync(join(this.dataDir, 'postmaster.pid')))
      await this.run('pg_ctl', 'stop', '--mode=immediate');
  }

  /** Its connections stay open and new ones are accepted, but nothing answers until the returned function is called. */
  async freeze(): Promise<() => void> {
    const postmaster = Number.parseInt(await readFile(join(this.dataDir, 'postmaster.pid'), 'utf8'));
    // First, so that it starts no more children and reaps none.
    process.kill(postmaster, 'SIGSTOP');
    const { stdout } = await promisify(execFile)('pgrep', ['-P', String(postmaster)]);
    const children = stdout.trim().split('\n').map(Number);
    for (const pid of children) process.kill(pid, 'SIGSTOP');
    return () => {
      for (const pid of [...children, postmaster]) process.kill(pid, 'SIGCONT');
    };
  }

  async promote(): Promise<void> {
    await this.run('pg_ctl', 'promote');
  }

  /** Beside the data, where the cluster's account can read it. Resolves with the path. */
  async writeFile(name: string, text: string): Promise<string> {
    const path = join(this.folder, name);
    await writeFile(path, text, { mode: 0o644 });
    return path;
  }

  private async run(program: string, ...args: string[]): Promise<void> {
    // Citus's nodes sign in to each other with the password.
    const env = { PGDATA: this.dataDir, LC_ALL: 'C', PGPASSWORD: this.password };
    await promisify(execFile)(join(PROGRAMS, program), args, { cwd: this.folder, env, ...this.account });
  }
}
