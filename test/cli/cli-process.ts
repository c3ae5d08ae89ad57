import { spawn, type SpawnOptions } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ADMIN_TOKEN } from '../support/replica.js';

export const CHECKOUT = join(__dirname, '..', '..');

const running = new Set<CliProcess>();
const folders: string[] = [];

afterEach(async () => {
  await Promise.all([...running].map((cli) => cli.stop()));
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tallygate cli é-'));
  folders.push(folder);
  return folder;
}

export async function until(condition: () => unknown) {
  const deadline = Date.now() + 45_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
    await sleep(25);
  }
}

export function postmasterIn(folder: string) {
  const lines = readFileSync(join(folder, '.tallygate/postgres/postmaster.pid'), 'utf8').split('\n');
  const password = readFileSync(join(folder, '.tallygate/database-password'), 'utf8').trim();
  return { pid: Number(lines[0]), url: `postgres://tallygate:${password}@127.0.0.1:${lines[3]}/postgres` };
}

type Options = Pick<SpawnOptions, 'env' | 'uid' | 'gid'> & { checkout?: string; node?: string };

/** The built `tallygate` command, in a process group of its own as a shell would run it. */
export class CliProcess {
  stdout = '';
  stderr = '';
  readonly exited: Promise<number | null>;
  private readonly child;

  constructor(args: string[], cwd: string, options: Options = {}) {
    const { checkout = CHECKOUT, node = process.execPath, env, ...account } = options;
    this.child = spawn(node, [join(checkout, 'dist/src/cli/main.js'), ...args], {
      cwd,
      env: { PATH: process.env.PATH, PORT: '0', ...env },
      detached: true,
      ...account,
    });
    this.child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    this.child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    running.add(this);
    this.exited = new Promise((resolve) =>
      this.child.on('close', (code) => {
        running.delete(this);
        resolve(code);
      }),
    );
  }

  /** From the banner or the log, whichever came first: the log is buffered. */
  get url() {
    return /(?:running at |"url":")(http[^"\s]+)/.exec(this.stdout)![1];
  }

  get token() {
    return /tga_\w+/.exec(this.stdout)?.[0];
  }

  async printed(text: string) {
    await until(() => this.stdout.includes(text) || !running.has(this));
    if (!this.stdout.includes(text)) throw new Error(`It ended early:\n${this.stdout}${this.stderr}`);
    return this;
  }

  /** Signals the whole group, as a terminal does. */
  stop(signal: NodeJS.Signals = 'SIGTERM') {
    process.kill(-this.child.pid!, signal);
    return this.exited;
  }
}

export function serveEmbedded(cwd: string, options?: Options) {
  return new CliProcess(['serve'], cwd, options).printed('Ctrl-C');
}

export async function runCli(args: string[], cwd: string, options?: Options) {
  const cli = new CliProcess(args, cwd, options);
  return { code: await cli.exited, stdout: cli.stdout, stderr: cli.stderr };
}

/** Runs commands against a cluster as its admin. `apply` first saves the content as `a.yaml`. */
export function commandsFor(cluster) {
  const run = ([command, ...args], folder = scratchFolder(), env = {}) =>
    runCli([command, '--url', cluster.first.url, ...args], folder, { env: { ADMIN_TOKEN, ...env } });
  function apply(content, flags = [], env?) {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'a.yaml'), content);
    return run(['apply', 'a.yaml', ...flags], folder, env);
  }
  return { run, apply };
}
