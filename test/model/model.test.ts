import { useCluster } from '../support/cluster.js';
import { expectSameAnswers } from './compare.js';
import { httpService } from './http-service.js';
import { inProcessService } from './in-process-service.js';
import { scenarioOf } from './scenario.js';

const IN_PROCESS_SEEDS = 40;
const STEPS = 120;
const ADJUSTED = ['lowered', 'left as it was', 'raised'];

describe('batches of calls get the answers of the one-call-at-a-time model', () => {
  test(`in process, for ${IN_PROCESS_SEEDS} seeds`, async () => {
    const seen = new Set();
    for (let seed = 1; seed <= IN_PROCESS_SEEDS; seed++) {
      const scenario = scenarioOf(seed, STEPS);
      for (const answer of await expectSameAnswers(scenario, inProcessService(scenario))) {
        seen.add(answer.code ?? answer.status);
        if (answer.replayed) seen.add('replayed');
        if (answer.violated?.includes('concurrency')) seen.add('concurrency');
        for (const units of Object.values(answer.applied ?? {})) seen.add(ADJUSTED[Math.sign(units) + 1]);
        if (answer.overrun) seen.add('overrun');
        if (answer.status === 429 && !answer.retryAfter) seen.add('never fits');
      }
    }

    // Agreement would prove little if the scenarios stopped reaching some kind of answer.
    const accepted = [200, 201, 204, 'replayed', 'overrun'];
    const limited = ['quota_exceeded', 'rate_limited', 'concurrency', 'never fits'];
    const mistaken = ['meter_not_in_plan', 'idempotency_key_reused', 'not_found', 'conflict'];
    expect(seen).toEqual(new Set([...accepted, ...ADJUSTED, ...limited, ...mistaken]));
  }, 180_000);

  describe('through the server and PostgreSQL', () => {
    const cluster = useCluster();

    test.each([1001, 1002, 1003, 1004])('seed %i', async (seed) => {
      const scenario = scenarioOf(seed, STEPS);
      const answers = await expectSameAnswers(scenario, await httpService(cluster, scenario));
      expect(answers).toHaveLength(scenario.steps.flatMap(({ calls = [] }) => calls).length);
    });
  });
});
