import { openAccount } from '../../src/limits/account.js';
import { resetAccount } from '../../src/limits/account-rollover.js';
import { effectiveLimits } from '../../src/limits/effective-limits.js';
import { idempotencyId, BatchState } from '../../src/usage/decide/batch-state.js';
import { decide } from '../../src/usage/decide/decide.js';
import { expireReservations } from '../../src/usage/decide/reservations.js';
import { refusalProblem } from '../../src/usage/http/refusal-problem.js';
import { NO_KEY_ID } from '../../src/usage/no-key.js';
import { currentAccount, storeAccount } from '../../src/usage/store/account-row.js';
import { NO_HOLD } from './compare.js';
import { inProcessMembers } from './in-process-members.js';
import { KEYLESS } from './model.js';

const TENANT = 'tenant';
const SUCCESSES = { read: 200, spend: 200, hold: 201, settle: 200, release: 204, adjust: 200 };
const REFUSALS = {
  unauthenticated: 401,
  forbidden: 403,
  member_disabled: 403,
  member_required: 403,
  too_many_members: 403,
  meter_not_in_plan: 403,
  not_found: 404,
  conflict: 409,
  idempotency_key_reused: 422,
  quota_exceeded: 429,
  rate_limited: 429,
};

/** The service's decisions without HTTP or SQL. Between batches, only what was marked as changed survives, as JSON. */
export function inProcessService({ start: now, calendar, plan, keys }) {
  const overrides = { monthly_usage_limit: null, quotas: null, rate_limits: null, max_concurrent: null };
  const grants = keys.map((limits, id) => ({ id, countersId: id, keyVersion: 1, expiresAt: null, limits }));
  const tables = { keyCounters: new Map(), reservations: new Map(), idempotencyRecords: new Map() };
  const holdIds = new Map();
  const members = inProcessMembers(TENANT, grants);
  const history = [];
  const memberHistory = [];
  let row;

  const saveAccount = (account) => (row = JSON.stringify(storeAccount('tenant', account)));
  const loadAccount = () =>
    currentAccount(
      {
        ...JSON.parse(row),
        now,
        timezone: calendar.timezone,
        billing_anchor_day: calendar.anchorDay,
        billing_anchor_month: calendar.anchorMonth,
      },
      { planName: 'plan', limits: effectiveLimits(plan, overrides) },
    );

  function load() {
    const batch = new BatchState();
    const account = loadAccount();
    const tenantLimits = effectiveLimits(plan, overrides);
    batch.tenants.set(TENANT, {
      tenantId: TENANT,
      keyVersion: 1,
      now,
      tenantLimits,
      account,
      history: [],
      isChanged: false,
    });
    for (const [name, table] of Object.entries(tables)) {
      for (const [id, json] of table) batch[name].set(id, JSON.parse(json));
    }
    members.load(batch);
    if (account.reservations?.firstExpiry <= now) {
      const later = [...batch.reservations.values()].filter(
        (reservation) => reservation.state === 'open' && reservation.expiresAt > now,
      );
      const next = later.length > 0 ? Math.min(...later.map(({ expiresAt }) => expiresAt)) : null;
      expireReservations(batch, new Map([[TENANT, next]]));
    }
    return batch;
  }

  function save(batch) {
    const { account, history: lines, memberHistory: ofMembers, isChanged } = batch.tenants.get(TENANT);
    if (!isChanged) return;
    saveAccount(account);
    members.save(batch);
    const dated = (line) => ({
      ...line,
      key: line.keyId === NO_KEY_ID ? KEYLESS : line.keyId,
      day: account.today.start,
    });
    history.push(...lines.map(dated));
    memberHistory.push(...[...(ofMembers?.values() ?? [])].map(dated));
    for (const counters of batch.changedKeyCounters)
      tables.keyCounters.set(counters.countersId, JSON.stringify(counters));
    for (const reservation of batch.changedReservations)
      tables.reservations.set(reservation.id, JSON.stringify(reservation));
    for (const answer of batch.newIdempotencyRecords)
      tables.idempotencyRecords.set(idempotencyId(TENANT, answer.key), JSON.stringify(answer));
  }

  function orderOf({
    kind,
    hold: reservation,
    idempotencyKey,
    body: { amount, meters, feature, reason, ttl_seconds = 300 } = {},
  }) {
    const actual = { ...(amount === undefined ? {} : { requests: amount }), ...meters };
    if (kind === 'adjust') {
      const ownKey = idempotencyKey && `adjustment ${idempotencyKey}`;
      return { kind, cost: { amounts: actual, feature }, idempotencyKey: ownKey, actor: { reason } };
    }
    const reservationId = kind === 'hold' ? `hold-${reservation}` : (holdIds.get(reservation) ?? NO_HOLD);
    const cost = { amounts: { requests: 1, ...actual }, feature };
    return {
      kind: kind === 'hold' ? 'reserve' : kind,
      reservationId,
      cost,
      actual,
      idempotencyKey,
      ttlSeconds: ttl_seconds,
    };
  }

  function respond(batch, call) {
    const command = orderOf(call);
    const key = grants[call.key];
    const kind = key ? 'key' : call.kind === 'spend' ? 'operator' : 'system';
    const caller = { kind, key, member: call.body?.member };
    const outcome = decide(batch, { tenantId: TENANT, caller, command });
    if (outcome.refusal) {
      const { code, members: fields, headers = {} } = refusalProblem(outcome, command.cost.amounts);
      return { status: REFUSALS[code], headers, body: { code, ...fields } };
    }
    if (call.kind === 'hold') holdIds.set(call.hold, outcome.body.id);
    const body = call.kind === 'release' ? undefined : outcome.body;
    return { status: SUCCESSES[call.kind], headers: { 'idempotent-replayed': outcome.replayed }, body };
  }

  function send(calls) {
    const batch = load();
    const responses = calls.map((call) => respond(batch, call));
    save(batch);
    return responses;
  }

  saveAccount(openAccount(calendar, now));
  return {
    send,
    sendBulk: send,
    read: ({ key, member }) => respond(load(), { kind: 'read', key, body: { member } }),
    change(step, expected) {
      const batch = load();
      const response = members.change(batch, step, expected);
      batch.tenants.get(TENANT).isChanged = true;
      save(batch);
      return response;
    },
    setClock: (time) => (now = time),
    setPlan: (definition) => (plan = definition),
    setOverride: (limit) => (overrides.monthly_usage_limit = limit),
    setMaxConcurrent: (limit) => (overrides.max_concurrent = limit),
    reset() {
      const account = loadAccount();
      resetAccount(account, calendar, now);
      saveAccount(account);
    },
    history: () => history,
    memberHistory: () => memberHistory.map((line) => ({ ...line, members: members.idsOf(line.members) })),
    storedMembers: () => ({ headcount: loadAccount().headcount, rows: members.rows() }),
  };
}
