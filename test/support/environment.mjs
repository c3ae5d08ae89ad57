import { fork } from 'node:child_process';
import { tmpdir } from 'node:os';
import { TestEnvironment } from 'jest-environment-node';

/** Jest gives each test file new modules, but loads this one once for each worker. */
const idle = [];
const taken = new Set();

const handlesOf = (child) => [child, child.stdout, child.stderr, child.channel];

const warmProcesses = {
  take() {
    const child =
      idle.pop() ??
      fork(new URL('warm-server.mjs', import.meta.url), {
        cwd: tmpdir(),
        env: { PATH: process.env.PATH },
        execArgv: [],
        silent: true,
      });
    if (!child.connected) return warmProcesses.take();
    for (const handle of handlesOf(child)) handle.ref();
    taken.add(child);
    return child;
  },

  /** An idle process does not keep the worker alive, and ends with it. */
  giveBack(child) {
    for (const handle of handlesOf(child)) handle.unref();
    taken.delete(child);
    idle.push(child);
  },
};

/** Jest on Node 20 cannot load this ES module, which in turn does not take the sandbox's objects for plain ones. */
async function loadOidcProvider() {
  const { Provider } = await import('oidc-provider');
  const copyOf = (value) => {
    if (Array.isArray(value)) return Array.from(value, copyOf);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, copyOf(part)]));
  };
  return class extends Provider {
    constructor(issuer, configuration) {
      super(issuer, copyOf(configuration));
    }
  };
}

export default class Environment extends TestEnvironment {
  serverErrors = [];

  async setup() {
    await super.setup();
    Object.assign(this.global, { warmProcesses, loadOidcProvider, serverErrors: this.serverErrors });
  }

  /** A server that is stuck would not notice that its worker has ended, and would slow every later run. */
  async teardown() {
    for (const child of taken) child.kill('SIGKILL');
    taken.clear();
    await super.teardown();
  }

  /** Many tests cause errors on purpose, so the servers' are shown only with a test that failed. */
  handleTestEvent({ name, test }) {
    if (name !== 'test_done') return;
    const lines = this.serverErrors.splice(0);
    if (test.errors.length > 0 && lines.length > 0) {
      const logged = new Error(`Meanwhile the servers logged:\n${lines.slice(0, 10).join('\n')}`);
      test.errors.push(Object.assign(logged, { stack: logged.message }));
    }
  }
}
