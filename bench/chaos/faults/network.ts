import type { Fault } from '../drill.js';
import { FEATURE_PREFIX } from '../load/journal.js';
import type { CommitMishap } from '../rig/relay.js';
import { until } from '../until.js';

export function interrupt(how: 'cut' | 'stall'): Fault {
  return async (drill) => {
    drill.rig.relay[how]();
    await drill.sitOutOutage();
    drill.rig.relay.restore();
    return undefined;
  };
}

export const forgetConnections: Fault = (drill) => {
  drill.rig.relay.forgetConnections();
  return Promise.resolve(undefined);
};

export function spoilCommits(mishap: CommitMishap, count: number): Fault {
  return async (drill) => {
    for (let spoiled = 0; spoiled < count; spoiled++) {
      const trap = drill.rig.relay.trapCommit(mishap, FEATURE_PREFIX);
      await until('a COMMIT is caught', () => trap.isSprung);
    }
    return `COMMITs hit: ${count * (drill.rounds + 1)}`;
  };
}
