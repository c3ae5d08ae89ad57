import { Model } from './model.js';

/** An id that no hold has, for calls that name a hold which was refused. */
export const NO_HOLD = '00000000-0000-4000-8000-000000000000';

/** Puts the service and the model through a scenario. Resolves with the answers, on which they agreed. */
export async function expectSameAnswers(scenario, service) {
  const model = new Model(scenario);
  const answers = [];
  const compare = (place, actual, expected) => {
    try {
      expect(actual).toEqual(expected);
    } catch (error) {
      throw new Error(`Seed ${scenario.seed}, ${place}\n${error.message}`, { cause: error });
    }
  };

  for (const [index, step] of scenario.steps.entries()) {
    switch (step.kind) {
      case 'batch':
      case 'bulk': {
        const responses = await (step.kind === 'bulk'
          ? service.sendBulk(step.calls)
          : service.send(step.calls));
        for (const [position, response] of responses.entries()) {
          const call = step.calls[position];
          answers.push(model.answer(call));
          compare(
            `step ${index}, call ${position}: ${JSON.stringify(call)}`,
            answerOf(response),
            answers.at(-1),
          );
        }
        break;
      }
      case 'read':
        compare(`step ${index}: read`, answerOf(await service.read(step.key)), model.read(step.key));
        break;
      case 'clock':
        model.setClock(step.now);
        await service.setClock(step.now);
        break;
      case 'plan':
        model.plan = step.plan;
        await service.setPlan(step.plan);
        break;
      case 'override':
        model.override = step.limit;
        await service.setOverride(step.limit);
        break;
      case 'concurrency':
        model.maxConcurrent = step.limit;
        await service.setMaxConcurrent(step.limit);
        break;
      case 'reset':
        model.resets++;
        await service.reset();
    }
  }
  for (const group of ['feature', 'key']) {
    compare(
      `history by ${group}`,
      totalsOf(await service.history(group), group),
      totalsOf(model.charges, group),
    );
  }
  return answers;
}

function answerOf({ status, headers, body = {} }) {
  const usage = body.usage ?? body;
  return {
    status,
    code: body.code,
    violated: body['violated-policies']?.toSorted(),
    retryAfter: headers['retry-after'] && Number(headers['retry-after']),
    replayed: headers['idempotent-replayed'] && true,
    expiresAt: body.expires_at,
    overrun: body.overrun,
    applied: body.applied,
    usage: usage.limits && {
      limit: usage.monthly_usage_limit,
      used: usage.current_usage,
      remaining: usage.remaining,
      period: [usage.period_start, usage.period_end],
      limits: Object.fromEntries(usage.limits.map(({ name, remaining }) => [name, remaining])),
    },
  };
}

function totalsOf(lines, group) {
  const totals = {};
  for (const line of lines) {
    const name = `${new Date(line.day).toISOString()} ${line.meter} ${line[group] ?? ''}`;
    totals[name] ??= { amount: 0, overrun: 0 };
    totals[name].amount += line.amount;
    totals[name].overrun += line.overrun ?? 0;
  }
  // A charge and its refund may leave a line of zeros, or none.
  return Object.fromEntries(Object.entries(totals).filter(([, { amount, overrun }]) => amount || overrun));
}
