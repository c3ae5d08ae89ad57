import { setTimeout as sleep } from 'node:timers/promises';
import type { Fault } from '../drill.js';
import { isDecided } from '../load/journal.js';
import { until } from '../until.js';

/** The stopped replica, then the other; and once more, in case the other was just starting to stop. */
const MAX_ATTEMPTS_IN_A_ROLLING_RESTART = 3;
/** For the statements that a replica had already sent when it froze. */
const SETTLING_MS = 100;

const ROWS_LOCKED_BY = `
  SELECT FROM tenants JOIN pg_stat_activity ON backend_xid = tenants.xmax
  WHERE application_name = $1 AND state = 'idle in transaction'`;

export const kill: Fault = async (drill) => {
  const [victim, survivor] = drill.dice.shuffle(drill.rig.replicas);
  await victim.stop('SIGKILL');
  await drill.awaitRecovery([survivor]);
  await victim.start();
  return undefined;
};

/** The other replica has to serve the locked tenants while this one is still frozen. */
export const freezeWithLocks: Fault = async (drill) => {
  const [victim, survivor] = drill.dice.shuffle(drill.rig.replicas);
  let locked = 0;
  try {
    await until(`${victim.name} is caught holding a lock`, async () => {
      victim.freeze();
      await sleep(SETTLING_MS);
      locked = await drill.rig.countRows(ROWS_LOCKED_BY, [victim.name]);
      if (locked === 0) victim.thaw();
      return locked > 0;
    });
    await drill.awaitRecovery([survivor]);
  } finally {
    victim.thaw();
  }
  return `rows held while frozen: ${locked}`;
};

export const restartInTurn: Fault = async (drill) => {
  for (const replica of drill.dice.shuffle(drill.rig.replicas)) {
    await replica.stop('SIGTERM');
    await replica.start();
    await drill.awaitRecovery();
  }
  let most = 0;
  for (const { answers } of drill.journal.intents) {
    // Two clients that race with one key share an intent.
    const clients = answers.filter(isDecided).length;
    if (clients > 0) most = Math.max(most, Math.ceil(answers.length / clients));
  }
  const remark = `most attempts for one call: ${most}`;
  if (most > MAX_ATTEMPTS_IN_A_ROLLING_RESTART)
    drill.violations.push({ rule: 'retrying client failed', detail: remark });
  return remark;
};
