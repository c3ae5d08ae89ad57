import { useCluster } from '../support/cluster.js';
import { expectSameAnswers } from './compare.js';
import { httpService } from './http-service.js';
import { inProcessService } from './in-process-service.js';
import { scenarioWithMembers } from './member-scenario.js';
import { scenarioOf } from './scenario.js';

/** For a longer search, set MODEL_SEEDS to several hundred. A tenth as many go through the server. */
const SEEDS = Number(process.env.MODEL_SEEDS ?? 40);
const STEPS = 120;
const ADJUSTED = ['lowered', 'left as it was', 'raised'];

/** Every other seed has members. */
const scenarioFor = (seed) => (seed % 2 ? scenarioOf : scenarioWithMembers)(seed, STEPS);

describe('batches of calls get the answers of the one-call-at-a-time model', () => {
  test(`in process, for ${SEEDS} seeds`, async () => {
    const seen = new Set();
    for (let seed = 1; seed <= SEEDS; seed++) {
      const scenario = scenarioFor(seed);
      for (const answer of await expectSameAnswers(scenario, inProcessService(scenario))) {
        seen.add(answer.code ?? answer.status);
        if (answer.replayed) seen.add('replayed');
        if (answer.violated?.includes('concurrency')) seen.add('concurrency');
        for (const units of Object.values(answer.applied ?? {})) seen.add(ADJUSTED[Math.sign(units) + 1]);
        if (answer.status === 429 && answer.member) seen.add(`${answer.code} of a member`);
        if (answer.usage?.member?.startsWith('run')) seen.add('as a run');
        if (answer.overrun) seen.add('overrun');
        if (answer.status === 429 && !answer.retryAfter) seen.add('never fits');
      }
    }

    // Agreement would prove little if the scenarios stopped reaching some kind of answer.
    const accepted = [200, 201, 204, 'replayed', 'overrun'];
    const limited = ['quota_exceeded', 'rate_limited', 'concurrency', 'never fits'];
    const mistaken = ['meter_not_in_plan', 'idempotency_key_reused', 'not_found', 'conflict'];
    const ofMembers = [
      'as a run',
      'quota_exceeded of a member',
      'rate_limited of a member',
      'too_many_members',
    ];
    const shutOut = ['member_disabled', 'member_required', 'forbidden', 'unauthenticated', 'invalid_request'];
    expect(seen).toEqual(
      new Set([...accepted, ...ADJUSTED, ...limited, ...mistaken, ...ofMembers, ...shutOut]),
    );
  }, 180_000);

  describe('through the server and PostgreSQL', () => {
    const cluster = useCluster();

    // The batch with a replica's first new member is tried again, and a later call could overtake it.
    beforeAll(async () => {
      const { key } = await cluster.createTenant();
      await cluster.first.spend(key, { member: 'first' }).expect(200);
    });

    test.each(Array.from({ length: SEEDS / 10 }, (_, index) => 1001 + index))('seed %i', async (seed) => {
      const scenario = scenarioFor(seed);
      const answers = await expectSameAnswers(scenario, await httpService(cluster, scenario));
      expect(answers.length).toBeGreaterThan(STEPS);
    });
  });
});
