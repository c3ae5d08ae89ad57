import { openAccount, resetAccount } from '../../src/limits/account.js';
import { resolveTerms } from '../../src/limits/terms.js';
import { answerId, Books } from '../../src/usage/decide/books.js';
import { decide } from '../../src/usage/decide/decide.js';
import { expireHolds } from '../../src/usage/decide/reservations.js';
import { refusalProblem } from '../../src/usage/http/refusal-problem.js';
import { currentAccount, storeAccount } from '../../src/usage/store/account-row.js';
import { NO_HOLD } from './compare.js';

const TENANT = 'tenant';
const SUCCESSES = { read: 200, spend: 200, hold: 201, settle: 200, release: 204 };
const REFUSALS = {
  meter_not_in_plan: 403,
  not_found: 404,
  conflict: 409,
  idempotency_key_reused: 422,
  quota_exceeded: 429,
  rate_limited: 429,
};

/** The service's decisions without HTTP or SQL. Between batches, only what was marked as changed survives, as JSON. */
export function inProcessService({ start: now, calendar, plan, keys }) {
  const overrides = { monthly_usage_limit: null, quotas: null, rate_limits: null };
  const grants = keys.map((limits, id) => ({ id, allowanceId: id, keyVersion: 1, expiresAt: null, limits }));
  const tables = { keyTallies: new Map(), holds: new Map(), answers: new Map() };
  const holdIds = new Map();
  const history = [];
  let row;

  const saveAccount = (account) => (row = JSON.stringify(storeAccount('tenant', account)));
  const loadAccount = () =>
    currentAccount({
      ...JSON.parse(row),
      now,
      timezone: calendar.timezone,
      billing_anchor_day: calendar.anchorDay,
    });

  function load() {
    const books = new Books();
    const account = loadAccount();
    const terms = resolveTerms(plan, overrides);
    books.ledgers.set(TENANT, {
      tenantId: TENANT,
      keyVersion: 1,
      now,
      terms,
      account,
      history: [],
      isChanged: false,
    });
    for (const [name, table] of Object.entries(tables)) {
      for (const [id, json] of table) books[name].set(id, JSON.parse(json));
    }
    if (account.holds?.firstExpiry <= now) {
      const later = [...books.holds.values()].filter((hold) => hold.state === 'open' && hold.expiresAt > now);
      const next = later.length > 0 ? Math.min(...later.map(({ expiresAt }) => expiresAt)) : null;
      expireHolds(books, new Map([[TENANT, next]]));
    }
    return books;
  }

  function save(books) {
    const { account, history: lines, isChanged } = books.ledgers.get(TENANT);
    if (!isChanged) return;
    saveAccount(account);
    history.push(...lines.map((line) => ({ ...line, key: line.keyId, day: account.today.start })));
    for (const tally of books.changedKeyTallies)
      tables.keyTallies.set(tally.allowanceId, JSON.stringify(tally));
    for (const hold of books.changedHolds) tables.holds.set(hold.id, JSON.stringify(hold));
    for (const answer of books.newAnswers)
      tables.answers.set(answerId(TENANT, answer.key), JSON.stringify(answer));
  }

  function orderOf({
    kind,
    hold,
    idempotencyKey,
    body: { amount, meters, feature, ttl_seconds = 300 } = {},
  }) {
    const actual = { ...(amount === undefined ? {} : { requests: amount }), ...meters };
    const holdId = kind === 'hold' ? `hold-${hold}` : (holdIds.get(hold) ?? NO_HOLD);
    const cost = { amounts: { requests: 1, ...actual }, feature };
    return { kind, holdId, cost, actual, idempotencyKey, ttlSeconds: ttl_seconds };
  }

  function respond(books, call) {
    const order = orderOf(call);
    const outcome = decide(books, { tenantId: TENANT, key: grants[call.key], order });
    if (outcome.refusal) {
      const { code, members, headers = {} } = refusalProblem(outcome, order.cost.amounts);
      return { status: REFUSALS[code], headers, body: { code, ...members } };
    }
    if (call.kind === 'hold') holdIds.set(call.hold, outcome.body.id);
    const body = call.kind === 'release' ? undefined : outcome.body;
    return { status: SUCCESSES[call.kind], headers: { 'idempotent-replayed': outcome.replayed }, body };
  }

  saveAccount(openAccount(calendar, now));
  return {
    send(calls) {
      const books = load();
      const responses = calls.map((call) => respond(books, call));
      save(books);
      return responses;
    },
    read: (key) => respond(load(), { kind: 'read', key }),
    setClock: (time) => (now = time),
    setPlan: (definition) => (plan = definition),
    setOverride: (limit) => (overrides.monthly_usage_limit = limit),
    reset() {
      const account = loadAccount();
      resetAccount(account, calendar, now);
      saveAccount(account);
    },
    history: () => history,
  };
}
