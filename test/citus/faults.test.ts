import { execFile } from 'node:child_process';
import { join } from 'node:path';

const CHAOS = join(__dirname, '../../dist/bench/chaos/main.js');
const TIMEOUT_MS = 300_000;

/** The rig starts a cluster of its own, and checks every answer against what was stored. */
function drill(scenario) {
  return new Promise((resolve) => {
    const args = [CHAOS, '--seed', '1', '--seconds', '0', '--only', scenario];
    execFile(process.execPath, args, { timeout: TIMEOUT_MS - 20_000 }, (error, stdout, stderr) =>
      resolve(`${stdout}${stderr}exit ${error ? (error.code ?? error.signal) : 0}`),
    );
  });
}

test.each([
  ['losing a worker gives 503 to its tenants only, and they come back whole', 'lost-worker'],
  ['so does a worker that stays connected and goes silent', 'silent-worker'],
  ['adding a worker and rebalancing under load loses nothing and passes no quota', 'rebalance'],
])(
  '%s',
  async (_, scenario) =>
    expect(await drill(scenario)).toMatch(new RegExp(`\n${scenario}: held.*exit 0$`, 's')),
  TIMEOUT_MS,
);
