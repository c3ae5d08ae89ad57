import { randomUUID } from 'node:crypto';
import { openAccount } from '../../src/limits/account.js';
import { resetAccount } from '../../src/limits/account-rollover.js';
import { addCredit } from '../../src/limits/funding.js';
import { LATE_USAGE_MS } from '../../src/limits/period-end.js';
import { idempotencyId, BatchState } from '../../src/usage/decide/batch-state.js';
import { decide } from '../../src/usage/decide/decide.js';
import { listPastCounts } from '../../src/usage/decide/records.js';
import { expireReservations } from '../../src/usage/decide/reservations.js';
import { refusalProblem } from '../../src/usage/http/refusal-problem.js';
import { NO_KEY_ID } from '../../src/usage/no-key.js';
import { currentAccount, planOf, storeAccount } from '../../src/usage/store/account-row.js';
import { NO_HOLD } from './compare.js';
import { inProcessMembers } from './in-process-members.js';
import { KEYLESS } from './model.js';

const TENANT = 'tenant';
const SUCCESSES = { read: 200, spend: 200, hold: 201, settle: 200, release: 204, adjust: 200 };
const REFUSALS = {
  invalid_request: 400,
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

/** On the server, validation fills this in. */
const withDefaults = (plan) => ({
  ...plan,
  rollover: plan.rollover?.map((rule) => ({ ...rule, periods: rule.periods ?? 1 })),
});

/** The service's decisions without HTTP or SQL. Between batches, only what was marked as changed survives, as JSON. */
export function inProcessService({ start: now, calendar, plan, keys }) {
  const overrides = {
    monthly_usage_limit: null,
    quotas: null,
    rate_limits: null,
    max_concurrent: null,
    overage_caps: null,
    own_overage_caps: null,
  };
  const formerPlans = [];
  const endedPeriods = new Map();
  const grants = keys.map((limits, id) => ({ id, countersId: id, keyVersion: 1, expiresAt: null, limits }));
  const tables = { keyCounters: new Map(), reservations: new Map(), idempotencyRecords: new Map() };
  const holdIds = new Map();
  const members = inProcessMembers(TENANT, grants);
  const history = [];
  const memberHistory = [];
  let row;

  function saveAccount(account) {
    row = JSON.stringify(storeAccount('tenant', account));
    for (const period of account.ended ?? []) endedPeriods.set(period.end, JSON.stringify(period));
  }

  function loadAccount() {
    const stored = {
      ...JSON.parse(row),
      ...overrides,
      now,
      plan_name: 'plan',
      timezone: calendar.timezone,
      billing_anchor_day: calendar.anchorDay,
      billing_anchor_month: calendar.anchorMonth,
    };
    const inForce = planOf(
      stored,
      new Map([['plan', { definition: withDefaults(plan), former: formerPlans }]]),
    );
    return { account: currentAccount(stored, inForce), tenantLimits: inForce.limits };
  }

  function changeAccount(change) {
    const { account } = loadAccount();
    change(account);
    saveAccount(account);
  }

  /** As on the server, the periods that have ended are stored first. */
  const override = (fields) => changeAccount(() => Object.assign(overrides, fields));

  function loadPast(batch, calls) {
    const { account } = batch.tenants.get(TENANT);
    const stored = [...endedPeriods].filter(([end]) => end > now - LATE_USAGE_MS);
    const ended = [...stored.map(([, json]) => JSON.parse(json)), ...(account.ended ?? [])];
    account.ended = ended.length > 0 ? ended : undefined;
    listPastCounts(batch, calls);
    for (const { start, end, memberUid, countersId, isCapped, used } of batch.pastCounts.values()) {
      if (!isCapped) continue;
      const lines = memberUid
        ? memberHistory.filter((line) => line.members.includes(memberUid))
        : history.filter(({ key }) => countersId === undefined || key === countersId);
      for (const { day, meter, amount } of lines)
        if (day >= start && day < end) used[meter] = (used[meter] ?? 0) + amount;
    }
  }

  function load(calls = []) {
    const batch = new BatchState();
    const { account, tenantLimits } = loadAccount();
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
    if (calls.some(({ body }) => body?.occurred_at)) loadPast(batch, calls.map(callOf));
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
      day: (line.time?.day ?? account.today).start,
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
    body: { amount, meters, feature, reason, ttl_seconds = 300, record, occurred_at } = {},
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
      record: record && { occurredAt: occurred_at && Date.parse(occurred_at) },
    };
  }

  function callOf(call) {
    const key = grants[call.key];
    const kind = key ? 'key' : call.kind === 'spend' ? 'operator' : 'system';
    return { tenantId: TENANT, caller: { kind, key, member: call.body?.member }, command: orderOf(call) };
  }

  function respond(batch, call) {
    const asked = callOf(call);
    const outcome = decide(batch, asked);
    if (outcome.refusal) {
      const { code, members: fields, headers = {} } = refusalProblem(outcome, asked.command.cost.amounts);
      return { status: REFUSALS[code], headers, body: { code, ...fields } };
    }
    if (call.kind === 'hold') holdIds.set(call.hold, outcome.body.id);
    const body = call.kind === 'release' ? undefined : outcome.body;
    return { status: SUCCESSES[call.kind], headers: { 'idempotent-replayed': outcome.replayed }, body };
  }

  function send(calls) {
    const batch = load(calls);
    const responses = calls.map((call) => respond(batch, call));
    save(batch);
    return responses;
  }

  saveAccount(openAccount(calendar, now));
  return {
    send,
    read: ({ key, member }) => respond(load(), { kind: 'read', key, body: { member } }),
    change(step, expected) {
      const batch = load();
      const response = members.change(batch, step, expected);
      batch.tenants.get(TENANT).isChanged = true;
      save(batch);
      return response;
    },
    setClock: (time) => (now = time),
    setPlan(definition) {
      formerPlans.push({ until: now, definition: withDefaults(plan) });
      plan = definition;
    },
    setOverride: (limit) => override({ monthly_usage_limit: limit }),
    setMaxConcurrent: (limit) => override({ max_concurrent: limit }),
    setOperatorsCaps: (caps) => override({ overage_caps: caps }),
    /** The route needs SQL, so this makes the changes that the model allows. The seeds on the server test the rest. */
    setOwnCaps(changes, expected) {
      const { version = 0, caps = {} } = overrides.own_overage_caps ?? {};
      const isChange = Object.entries(changes).some(([meter, cap]) => (caps[meter] ?? null) !== cap);
      if (expected.status === 200 && isChange)
        override({ own_overage_caps: { version: version + 1, caps: { ...caps, ...changes } } });
      return expected;
    },
    grant({ meter, amount: remaining, expires_at }) {
      const expiresAt = expires_at ? Date.parse(expires_at) : null;
      changeAccount((account) => addCredit(account, { id: randomUUID(), meter, remaining, expiresAt }));
    },
    reset: () => changeAccount((account) => resetAccount(account, calendar, now)),
    history: () => history,
    memberHistory: () => memberHistory.map((line) => ({ ...line, members: members.idsOf(line.members) })),
    storedMembers: () => ({ headcount: loadAccount().account.headcount, rows: members.rows() }),
  };
}
