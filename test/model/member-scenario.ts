import { DAY, HOUR } from '../support/wall-clock.js';
import { KEYLESS } from './model.js';
import { diceOf, limitMaker } from './scenario.js';

const PARENTS = { org: undefined, red: 'org', blue: 'org', ada: 'red', bob: 'red', cy: 'blue' };
const TEAMS = ['org', 'red', 'blue'];
const PEOPLE = ['ada', 'ada', 'ada', 'bob', 'bob', 'cy', 'dee', 'eve'];

/** Names members in a scenario's calls, and changes them between its steps. */
export function withMembers({ start, plan, keys, steps, ...rest }) {
  const dice = diceOf(`members ${rest.seed}`);
  const { int, pick, oneIn, some } = dice;
  const { quota, measure, rate } = limitMaker(dice, 'of-member-');
  const anyone = () => pick(pick([PEOPLE, PEOPLE, PEOPLE, TEAMS]));
  /** Members and defaults share the name `budget`, so that one replaces the other. */
  const quotas = () => [...(oneIn(2) ? [{ ...quota(), name: 'budget' }] : []), ...some(1, quota)];
  const limits = () => ({ quotas: quotas(), rate_limits: oneIn(4) ? [rate(measure())] : [] });

  let pace;
  function withDefaults({ monthly_usage_limit: limit, ...definition }) {
    // All kinds share it, because a rate limit that a member loses and regains may or may not have been forgotten.
    if (oneIn(2)) pace = oneIn(2) ? measure() : undefined;
    const defaults = (kind) => ({
      kind,
      quotas: oneIn(2) ? quotas() : [],
      rate_limits: pace ? [rate(pace)] : [],
    });
    return {
      ...definition,
      monthly_usage_limit: limit && 3 * limit,
      member_defaults: ['user', 'team', 'run'].map(defaults),
      max_members: pick([undefined, int(3, 5)]),
      require_member: oneIn(5),
    };
  }

  let now = start;
  let nextKey = keys.length;
  /** The keys that were asked for and may still work, as `{ key, isRun, until }`. */
  let issued = [];
  function caller(otherwise) {
    const { key = otherwise, isRun, member } = (oneIn(2) && pick([...issued.slice(-3), {}])) || {};
    // A run's key names only ids of its own, because what it creates is removed at a moment that nobody knows.
    if (isRun) return { key, member: oneIn(4) ? `helper-${key}` : undefined };
    return { key, member: oneIn(member ? 2 : 6) ? undefined : anyone() };
  }

  /** By body, which a retry shares with its first call. */
  const callers = new Map();
  function withCaller(call) {
    if (call.kind === 'settle' || call.kind === 'release')
      return oneIn(2) ? call : { ...call, key: caller(call.key).key };
    const hasKey = call.kind !== 'adjust' && call.key !== KEYLESS;
    const earlier = callers.get(call.body);
    const { key, member } =
      earlier?.hasKey === hasKey && !oneIn(4)
        ? earlier
        : hasKey
          ? caller(call.key)
          : { key: call.key, member: oneIn(5) ? undefined : anyone() };
    callers.set(call.body, { key, member, hasKey });
    return { ...call, key, body: { ...call.body, member } };
  }

  const patch = (id, body) => ({ kind: 'edit', method: 'patch', id, body });
  const put = (id) => {
    const body = { kind: TEAMS.includes(id) ? 'team' : 'user', parent: PARENTS[id], ...limits() };
    return { kind: 'edit', method: 'put', id, body };
  };
  const move = () => patch(anyone(), { parent: pick([null, ...TEAMS, 'red', 'blue', anyone(), anyone()]) });
  const run = () => {
    const { key, member } = caller(pick([0, 0, 0, 1]));
    const ttl_seconds = pick([60, 3600, 86_400]);
    const newKey = nextKey++;
    issued.push({ key: newKey, isRun: true, until: now + ttl_seconds * 1000 });
    const body = { member, ttl_seconds, ...limits(), quotas: [quota()] };
    return { kind: 'open', key, newKey, id: `run-${newKey}`, body };
  };
  const issue = () => {
    const step = { kind: 'issue', newKey: nextKey++, member: oneIn(6) ? undefined : anyone() };
    issued.push({ key: step.newKey, member: step.member, until: Infinity });
    return step;
  };
  const revoke = () => {
    const last = issued.findLast(({ isRun }) => !isRun);
    if (!last) return issue();
    last.until = now;
    return { kind: 'revoke', key: last.key };
  };
  const expiry = () => new Date(now + pick([1000, 60_000, HOUR, DAY])).toISOString();
  const changes = [
    ...[move, move, move, run, run, run, issue, issue, revoke],
    () => put(anyone()),
    () => put(anyone()),
    () => patch(anyone(), oneIn(4) ? { kind: pick(['user', 'team']) } : limits()),
    () => patch(anyone(), pick([{ disabled: true }, { expires_at: expiry() }])),
    () => patch(pick([anyone(), pick(TEAMS)]), { disabled: false, expires_at: null }),
    () => patch(pick(TEAMS), { disabled: false, expires_at: null }),
    () => ({ kind: 'remove', id: anyone(), erase: oneIn(3) }),
    () => ({ kind: 'remove', id: pick(PEOPLE), erase: false }),
    () => ({ kind: 'read', key: KEYLESS, member: anyone() }),
    () => ({ kind: 'read', key: caller(0).key }),
  ];

  const scenario = { ...rest, start, keys, plan: withDefaults(plan), steps: Object.keys(PARENTS).map(put) };
  for (const step of steps) {
    if (step.kind === 'clock') {
      // A key that has just ended stays until the next jump, so that some calls are made with it.
      issued = issued.filter(({ until }) => until > now);
      now = step.now;
    }
    if (step.calls) scenario.steps.push({ ...step, calls: step.calls.map(withCaller) });
    else scenario.steps.push(step.plan ? { ...step, plan: withDefaults(step.plan) } : step);
    if (oneIn(2)) scenario.steps.push(pick(changes)());
  }
  // Every hold has expired by then, and the refund has that stored.
  const refund = { kind: 'adjust', body: { amount: -1, reason: 'A correction' } };
  scenario.steps.push(
    ...[...new Set([...TEAMS, ...PEOPLE])].map((member) => ({ kind: 'read', key: KEYLESS, member })),
    { kind: 'clock', now: now + 3 * DAY },
    { kind: 'batch', calls: [refund] },
    { kind: 'audit' },
  );
  return scenario;
}
