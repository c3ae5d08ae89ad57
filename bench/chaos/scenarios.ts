import type { Rule } from './check/violation.js';
import type { Fault } from './drill.js';
import { crash, endPeriod, failOver, lockOneRow, misdirect } from './faults/database.js';
import { forgetConnections, interrupt, spoilCommits } from './faults/network.js';
import { freezeWithLocks, kill, restartInTurn } from './faults/replicas.js';
import { killWithSeats } from './faults/seats.js';
import { crashWorker, rebalance, silenceWorker } from './faults/workers.js';
import type { Setup } from './rig/rig.js';

export interface Scenario {
  name: string;
  fault: Fault;
  /** For a fault that cannot be undone, such as moving the clock by a month or adding a worker. */
  isOneRound?: boolean;
}

/** Scenarios that take turns on one rig. */
export interface Suite extends Setup {
  scenarios: Scenario[];
  /** For sabotaged replicas: the suite passes only if the checks report all of these. */
  mustBreak?: Rule[];
}

const loseCommits = spoilCommits('cut before it arrives', 10);
const loseReplies = spoilCommits('cut before its reply', 10);
const noFault: Fault = () => Promise.resolve(undefined);

export const SUITES: Suite[] = [
  {
    database: 'PostgreSQL 18',
    scenarios: [
      { name: 'kill', fault: kill },
      { name: 'kill-with-seats', fault: killWithSeats },
      { name: 'freeze', fault: freezeWithLocks },
      { name: 'rolling-restart', fault: restartInTurn },
      { name: 'cut', fault: interrupt('cut') },
      { name: 'stall', fault: interrupt('stall') },
      { name: 'commit-lost', fault: loseCommits },
      { name: 'reply-lost', fault: loseReplies },
      { name: 'reply-stalled', fault: spoilCommits('reply never comes', 1) },
      { name: 'locked-row', fault: lockOneRow },
      { name: 'period-end', fault: endPeriod, isOneRound: true },
      { name: 'dead-connections', fault: forgetConnections },
    ],
  },
  {
    database: 'PostgreSQL 15',
    scenarios: [
      { name: 'crash', fault: crash },
      { name: 'read-only', fault: misdirect },
      { name: 'failover', fault: failOver },
    ],
  },
  {
    database: 'PgBouncer',
    scenarios: [
      { name: 'pgbouncer-freeze', fault: freezeWithLocks },
      { name: 'pgbouncer-reply-lost', fault: loseReplies },
    ],
  },
  {
    database: 'Citus',
    scenarios: [
      { name: 'lost-worker', fault: crashWorker },
      { name: 'silent-worker', fault: silenceWorker },
      { name: 'rebalance', fault: rebalance, isOneRound: true },
    ],
  },
  {
    database: 'PostgreSQL 18',
    sabotage: 'no-locks',
    mustBreak: ['quota passed', 'history differs from usage', 'member’s history differs'],
    scenarios: [{ name: 'broken-locking', fault: noFault }],
  },
  {
    database: 'PostgreSQL 18',
    sabotage: 'early-answers',
    mustBreak: ['acknowledged unit lost'],
    scenarios: [{ name: 'broken-commit-order', fault: loseCommits }],
  },
  {
    database: 'PostgreSQL 18',
    sabotage: 'forgotten-retries',
    mustBreak: ['charged twice'],
    scenarios: [{ name: 'broken-idempotency', fault: loseReplies }],
  },
];
