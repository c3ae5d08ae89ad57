import { Model } from './model.js';

/** An id that no hold has, for calls that name a hold which was refused. */
export const NO_HOLD = '00000000-0000-4000-8000-000000000000';

const FUNDED = ['amount', 'overrun', 'credited', 'overage'];

/** Puts the service and the model through a scenario. Resolves with the answers, on which they agreed, and what the calls `reached`. */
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

  /** A call with a key that was never issued is made with the first one instead. */
  const withRealKey = (call) => (call.key > 0 && !model.keys[call.key] ? { ...call, key: 0 } : call);

  for (const [index, planned] of scenario.steps.entries()) {
    const step = withRealKey(planned);
    const place = `step ${index}`;
    switch (step.kind) {
      case 'batch':
      case 'bulk': {
        const calls = step.calls.map(withRealKey).filter((call) => model.canForesee(call));
        const responses = await service.send(calls);
        for (const [position, call] of calls.entries()) {
          answers.push(model.answer(call));
          compare(
            `${place}, call ${position}: ${JSON.stringify(call)}`,
            answerOf(responses[position]),
            answers.at(-1),
          );
        }
        break;
      }
      case 'read':
        compare(`${place}: ${JSON.stringify(step)}`, readingOf(await service.read(step)), model.read(step));
        break;
      case 'edit':
      case 'remove':
      case 'issue':
      case 'revoke':
      case 'open': {
        // The first key has to last, and one that has ended may have been removed.
        if (step.kind === 'revoke' && (step.key === 0 || !model.members.isLive(step.key))) break;
        const expected = model.members[step.kind](step);
        const { status, body = {} } = await service.change(step, expected);
        const expiresAt = step.kind === 'open' ? body.member?.expires_at : undefined;
        const member = status === 403 ? body.member : undefined;
        compare(
          `${place}: ${JSON.stringify(step)}`,
          { status, code: body.code, member, expiresAt },
          expected,
        );
        answers.push(expected);
        break;
      }
      case 'audit': {
        const { headcount, rows } = await service.storedMembers();
        const live = rows.filter(({ deleted_at }) => !deleted_at);
        const runs = live.filter(({ kind }) => kind === 'run');
        const { members, seats, runs: liveRuns } = headcount;
        compare(
          'the headcount',
          { members, seats, runs: liveRuns },
          {
            members: live.length - runs.length,
            seats: model.members.seats,
            runs: runs.filter(({ expires_at }) => expires_at > model.now).length,
          },
        );
        compare(
          'what is still held',
          rows.flatMap(({ counters }) => Object.values(counters.held)).filter(Boolean),
          [],
        );
        break;
      }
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
      case 'grant':
        model.funding.grant(step.body);
        await service.grant(step.body);
        break;
      case 'caps':
        model.operatorsCaps = step.caps;
        await service.setOperatorsCaps(step.caps);
        break;
      case 'own caps': {
        const expected = model.setOwnCaps(step.caps);
        const { status } = await service.setOwnCaps(step.caps, expected);
        compare(`${place}: ${JSON.stringify(step)}`, status, expected.status);
        break;
      }
      case 'reset':
        model.reset();
        await service.reset();
    }
  }
  for (const group of ['feature', 'key']) {
    compare(
      `history by ${group}`,
      totalsOf(await service.history(group), group, FUNDED),
      totalsOf(model.charges, group, FUNDED),
    );
  }
  const lines = await service.memberHistory();
  const filed = model.charges.filter(({ chain }) => chain.some(({ kind }) => kind !== 'run'));
  compare('the history of all members', totalsOf(lines, 'key'), totalsOf(filed, 'key'));
  const ofEach = lines.flatMap((line) => line.members.map((member) => ({ ...line, member })));
  const shares = filed.flatMap((charge) =>
    charge.chain
      .filter((member) => member.kind !== 'run' && !model.members.isErased(member))
      .map((member) => ({ ...charge, member: member.id, amount: charge.shares.get(member) })),
  );
  compare('history by member', totalsOf(ofEach, 'member'), totalsOf(shares, 'member'));
  return { answers, reached: model.reached };
}

function readingOf(response) {
  const { member, member_usage, seats_used = 0 } = response.body;
  if (response.status !== 200) return answerOf(response);
  const used = Object.entries(member_usage ?? {}).filter(([, amount]) => amount > 0);
  return {
    ...answerOf(response),
    ...(member ? { memberUsage: Object.fromEntries(used) } : { seats: seats_used }),
  };
}

function answerOf({ status, headers, body = {} }) {
  const usage = body.usage ?? body;
  return {
    status,
    code: body.code,
    member: body.code && body.member,
    violated: body['violated-policies']?.toSorted(),
    retryAfter: headers['retry-after'] && Number(headers['retry-after']),
    replayed: headers['idempotent-replayed'] && true,
    expiresAt: body.expires_at,
    overrun: body.overrun,
    applied: body.applied,
    usage: usage.limits && {
      member: usage.member,
      limit: usage.monthly_usage_limit,
      used: usage.current_usage,
      remaining: usage.remaining,
      rolledOver: usage.rolled_over ?? 0,
      credits: usage.credits_remaining ?? 0,
      overage: usage.overage_used ?? 0,
      period: [usage.period_start, usage.period_end],
      limits: Object.fromEntries(
        usage.limits.map(({ member, name, remaining }) => [member ? `${member} ${name}` : name, remaining]),
      ),
    },
  };
}

function totalsOf(lines, group, fields = ['amount', 'overrun']) {
  const totals = {};
  for (const line of lines) {
    const name = `${new Date(line.day).toISOString()} ${line.meter} ${line[group] ?? ''}`;
    totals[name] ??= {};
    for (const field of fields) totals[name][field] = (totals[name][field] ?? 0) + (line[field] ?? 0);
  }
  // A charge and its refund may leave a line of zeros, or none.
  return Object.fromEntries(Object.entries(totals).filter(([, total]) => Object.values(total).some(Boolean)));
}
