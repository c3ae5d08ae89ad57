import { isDeepStrictEqual } from 'node:util';
import {
  type Answer,
  type Intent,
  isAccepted,
  isDecided,
  type Journal,
  ROOMY_LIMIT,
} from '../load/journal.js';
import type { Violation } from './violation.js';

const ANSWER_WITHIN_MS = 5000;

/** What the answers show by themselves. */
export function* checkAnswers(journal: Journal): Generator<Violation> {
  for (const answer of journal.answers) yield* checkAnswer(answer, journal);
  for (const intent of journal.intents) yield* checkIntent(intent);
  yield* checkPeriods(journal.answers);
}

export function wasLive({ replica, from, to }: Answer): boolean {
  return !replica.absences.some((absence) => absence.from <= to && from <= absence.to);
}

function* checkAnswer(answer: Answer, { outages }: Journal): Generator<Violation> {
  const { status, body, from, to } = answer;
  const isInOutage = outages.some((outage) => outage.from <= from && to <= outage.to);
  let isRight: boolean;
  if (status === undefined) isRight = !wasLive(answer);
  else if (status === 503) isRight = /^[1-9]\d*$/.test(answer.retryAfter ?? '');
  else if (isInOutage) isRight = false;
  else if (answer.tenant.limit === ROOMY_LIMIT) isRight = isAccepted(answer) && !body.overrun;
  else if (body.code === 'too_many_members') isRight = answer.tenant.tree !== undefined;
  else isRight = isAccepted(answer) || body.code === 'quota_exceeded';

  if (!isRight) yield { rule: 'wrong answer', detail: describe(answer) };
  if (to - from > ANSWER_WITHIN_MS && wasLive(answer))
    yield { rule: 'late answer', detail: describe(answer) };
  if ((body.current_usage ?? 0) > answer.tenant.limit)
    yield { rule: 'quota passed', detail: describe(answer) };
  if (body.limits?.some(({ member, used, limit }) => member && used > limit))
    yield { rule: 'member’s quota passed', detail: describe(answer) };
}

function* checkIntent({ answers, hasKey, isRetried }: Intent): Generator<Violation> {
  const last = answers.at(-1);
  if (last && isRetried && !answers.some(isDecided))
    yield { rule: 'retrying client failed', detail: describe(last) };

  const [first, ...repeats] = answers.filter(isAccepted).sort((a, b) => +a.isReplayed - +b.isReplayed);
  for (const repeat of hasKey ? repeats : []) {
    if (!repeat.isReplayed || !isDeepStrictEqual(repeat.body, first?.body))
      yield { rule: 'charged twice', detail: `one key was decided twice: ${describe(repeat)}` };
  }
}

/** Once any answer has shown a period, no call that begins later may fall into an earlier one. */
function* checkPeriods(answers: Answer[]): Generator<Violation> {
  const firstSeen = new Map<string, number>();
  for (const answer of answers) {
    const period = answer.body.period_start;
    if (period === undefined || answer.isReplayed) continue;
    if (!firstSeen.has(period)) firstSeen.set(period, answer.to);
    for (const [other, seenAt] of firstSeen) {
      if (other > period && seenAt < answer.from)
        yield { rule: 'period went back', detail: describe(answer) };
    }
  }
}

function describe({ route, replica, status, body, from, to }: Answer): string {
  const outcome = `${status ?? 'no answer'} after ${Math.round(to - from)} ms`;
  return `${route} on ${replica.name}: ${outcome}, ${JSON.stringify(body)}`;
}
