import { useCluster } from '../support/cluster.js';
import { expectSameAnswers } from './compare.js';
import { httpService } from './http-service.js';
import { inProcessService } from './in-process-service.js';
import { withMembers } from './member-scenario.js';
import { withPricing } from './pricing-scenario.js';
import { scenarioOf } from './scenario.js';

/** For a longer search, set MODEL_SEEDS to several hundred. A tenth as many go through the server. */
const SEEDS = Number(process.env.MODEL_SEEDS ?? 40);
const PRICED_SEEDS = Math.ceil(SEEDS * 0.4);
const STEPS = 120;
const ADJUSTED = ['lowered', 'left as it was', 'raised'];

/** Every other seed has members. */
function scenarioFor(seed, extend = (scenario) => scenario) {
  const scenario = extend(scenarioOf(seed, STEPS));
  return seed % 2 ? scenario : withMembers(scenario);
}

describe('batches of calls get the answers of the one-call-at-a-time model', () => {
  test(
    `in process, for ${SEEDS} seeds`,
    async () => {
      const seen = new Set();
      for (let seed = 1; seed <= SEEDS; seed++) {
        const scenario = scenarioFor(seed);
        const { answers } = await expectSameAnswers(scenario, inProcessService(scenario));
        for (const answer of answers) {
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
      const shutOut = [
        'member_disabled',
        'member_required',
        'forbidden',
        'unauthenticated',
        'invalid_request',
      ];
      expect(seen).toEqual(
        new Set([...accepted, ...ADJUSTED, ...limited, ...mistaken, ...ofMembers, ...shutOut]),
      );
    },
    4500 * SEEDS,
  );

  test(
    `with prices and recorded usage, in process, for ${PRICED_SEEDS} seeds`,
    async () => {
      const seen = new Set();
      for (let seed = 1; seed <= PRICED_SEEDS; seed++) {
        const scenario = scenarioFor(seed, withPricing);
        const { reached } = await expectSameAnswers(scenario, inProcessService(scenario));
        for (const path of reached) seen.add(path);
      }

      const priced = ['spend', 'hold', 'settlement', 'record'].map((call) => `priced ${call}`);
      const funded = ['rolled', 'credited', 'overage'].flatMap((source) =>
        ['', 'late ', 'refund of '].map((kind) => `${kind}${source} units`),
      );
      const rolled = ['roll-over taken back', 'roll-over kept at a reset'];
      const capped = [
        'refused under an own cap',
        'refused under an operator’s cap',
        'promise kept beyond an own cap',
      ];
      const recorded = [
        'record too old',
        'record too far ahead',
        'record without its member',
        'record that a spend could not be',
      ];
      const late = [
        ...['day', 'week', 'month'].map((period) => `overrun of an ended ${period}`),
        ...['late overrun of a key', 'late overrun of a member', 'late record beside a hold'],
      ];
      expect(seen).toEqual(new Set([...priced, ...funded, ...rolled, ...capped, ...recorded, ...late]));
    },
    4500 * SEEDS,
  );

  describe('through the server and PostgreSQL', () => {
    const cluster = useCluster();

    // The batch with a replica's first new member is tried again, and a later call could overtake it.
    beforeAll(async () => {
      const { key } = await cluster.createTenant();
      await cluster.first.spend(key, { member: 'first' }).expect(200);
    });

    test.each(Array.from({ length: SEEDS / 10 }, (_, index) => 1001 + index))('seed %i', async (seed) => {
      const scenario = scenarioFor(seed);
      const { answers } = await expectSameAnswers(scenario, await httpService(cluster, scenario));
      expect(answers.length).toBeGreaterThan(STEPS);
    });

    test.each(Array.from({ length: PRICED_SEEDS / 10 }, (_, index) => 5002 + index))(
      'seed %i, with prices and recorded usage',
      async (seed) => {
        const scenario = scenarioFor(seed, withPricing);
        const { answers } = await expectSameAnswers(scenario, await httpService(cluster, scenario));
        expect(answers.length).toBeGreaterThan(STEPS);
      },
    );
  });
});
