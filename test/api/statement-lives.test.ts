import { parse } from 'csv-parse/sync';
import { diceOf } from '../model/scenario.js';
import { useCluster } from '../support/cluster.js';
import { DAY, firstPassing, HOUR, periodNumber } from '../support/wall-clock.js';

/** For a longer search, set STATEMENT_SEEDS to a hundred. */
const SEEDS = Number(process.env.STATEMENT_SEEDS ?? 2);
const STEPS = 50;
const CUSTOMERS = 4;
const OPEN_FOR = 72 * HOUR;
const METERS = ['requests', 'tokens'];
const DECIMALS = { USD: 2, JPY: 0, KWD: 3 };
const TIMEZONES = ['UTC', 'America/New_York', 'Asia/Kathmandu', 'Pacific/Kiritimati', 'Pacific/Pago_Pago'];

const cluster = useCluster({ replicas: 2 });
const iso = (time) => new Date(time).toISOString();
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** Prices here have at most four decimals, so ten-thousandths are exact. */
const exact = (price = '0') => Math.round(Number(price) * 10_000);

/** It prices one unit at a time. */
function costOf({ model, tiers, package: pack }, quantity) {
  const units = Array.from({ length: quantity }, (_, index) => index + 1);
  if (pack) return sum(units.map((unit) => ((unit - 1) % pack.size === 0 ? exact(pack.price) : 0)));
  const tierOf = (unit) =>
    tiers.find(({ up_to }) => (model === 'volume' ? quantity : unit) <= (up_to ?? Infinity));
  const applied = units.map(tierOf);
  return (
    sum(applied.map((tier) => exact(tier.unit_price))) +
    sum([...new Set(applied)].map((tier) => exact(tier.flat)))
  );
}

function billOf({ currency, fee, minimum, meters }, overageOn) {
  const decimals = DECIMALS[currency];
  const rounded = (cost) => Math.round(cost / 10 ** (4 - decimals));
  const text = (amount) => (amount / 10 ** decimals).toFixed(decimals);
  const lines = fee === undefined ? [] : [{ kind: 'fee', amount: rounded(exact(fee)) }];
  for (const { meter, ...price } of meters) {
    const quantity = overageOn(meter);
    if (quantity > 0)
      lines.push({ kind: 'overage', meter, quantity, amount: rounded(costOf(price, quantity)) });
  }
  const total = () => sum(lines.map(({ amount }) => amount));
  const shortfall = rounded(exact(minimum)) - total();
  if (shortfall > 0) lines.push({ kind: 'minimum', amount: shortfall });
  return {
    currency,
    lines: lines.map((line) => ({ ...line, amount: text(line.amount) })),
    total: text(total()),
  };
}

function monthAt(time, { timezone, billing_anchor_day: anchorDay }) {
  const numberAt = (instant) => periodNumber(instant, { timezone, anchorDay });
  const number = numberAt(time);
  return {
    start: firstPassing(time - 33 * DAY, time, (instant) => numberAt(instant) >= number),
    end: firstPassing(time, time + 33 * DAY, (instant) => numberAt(instant) > number),
  };
}

/** What a customer should be billed for, noted as it happens. Unlike the service, it ends each period on time. */
class Customer {
  periods = [];
  closed = new Map();

  constructor(tenant, plan, calendar, now) {
    Object.assign(this, { ...tenant, path: `/v1/tenants/${tenant.id}`, plan, calendar, pricing: undefined });
    this.open(monthAt(now, calendar));
  }

  get running() {
    return this.periods.at(-1);
  }

  /** History files a period under its start, and under another after a reset that applied a new calendar. */
  open({ start, end }) {
    const nothing = () => ({ requests: 0, tokens: 0 });
    const { calendar } = this;
    this.periods.push({ start, end, calendar, filedAs: [start], reported: nothing(), sinceReset: nothing() });
  }

  get terms() {
    return { plan_name: this.plan.name, pricing: this.pricing ?? this.plan.pricing };
  }

  advance(now) {
    while (!this.isDeleted && now >= this.running.end) {
      const { end, calendar } = Object.assign(this.running, { terms: this.terms });
      const isBridge = JSON.stringify(calendar) !== JSON.stringify(this.calendar);
      this.open({ start: end, end: monthAt(end + (isBridge ? 26 * HOUR : 0), this.calendar).end });
    }
  }

  periodAt(time) {
    return this.periods.findLast(({ start }) => start <= time) ?? this.periods[0];
  }

  note(time, amounts, overrun = {}) {
    const { reported, sinceReset } = this.periodAt(time);
    for (const [meter, amount] of Object.entries(amounts)) {
      reported[meter] += amount;
      sinceReset[meter] += amount - (overrun[meter] ?? 0);
    }
  }

  linesOf({ filedAs }, meter, history) {
    return history.filter((line) => line.meter === meter && filedAs.includes(Date.parse(line.start)));
  }

  /** Newest first. */
  statements(history, now) {
    return this.periods.toReversed().flatMap((period) => {
      const { plan_name, pricing } = period.terms ?? this.terms;
      const overageOn = (meter) =>
        sum(this.linesOf(period, meter, history).map(({ overage = 0 }) => overage));
      if (!pricing) return [];
      return {
        tenant_id: this.id,
        plan_name,
        period_start: iso(period.start),
        period_end: iso(period.end),
        timezone: period.calendar.timezone,
        status: now < period.end + OPEN_FOR ? 'open' : 'closed',
        ...billOf(pricing, overageOn),
      };
    });
  }
}

/** Lives through some years with a few customers who share three plans. It adds the rare things that happened to `reached`. */
async function live(seed, reached) {
  const { int, pick, oneIn, some } = diceOf(`statements ${seed}`);
  const admin = () => cluster.replicaFor(int(0, 1)).admin;
  const customers = [];
  let now = Date.UTC(2028, int(0, 11), int(1, 28)) + int(0, DAY);

  const price = (most) => pick([`${int(0, most)}`, `${int(0, most)}.5`, `0.${int(1000, 9999)}`, '0.005']);
  const tier = (up_to) => ({ up_to, unit_price: price(3), flat: oneIn(3) ? price(5) : undefined });
  const meterPrice = (meter) =>
    oneIn(3)
      ? { meter, model: 'package', package: { size: int(1, 12), price: price(9) } }
      : {
          meter,
          model: pick(['graduated', 'volume']),
          tiers: [...pick([[], [int(1, 9)], [int(1, 9), int(10, 40)]]), null].map(tier),
        };
  const pricing = () => ({
    currency: pick(Object.keys(DECIMALS)),
    fee: oneIn(4) ? undefined : price(40),
    minimum: oneIn(3) ? price(80) : undefined,
    meters: METERS.filter(() => !oneIn(6)).map(meterPrice),
  });
  const definition = () => ({
    monthly_usage_limit: int(0, 30),
    quotas: [
      { name: 'tokens', meter: 'tokens', period: 'month', limit: int(0, 30) },
      ...some(1, () => ({ name: 'pace', period: pick(['day', 'week']), limit: int(30, 90) })),
    ],
    overage: METERS.filter(() => !oneIn(6)).map((meter) => ({
      meter,
      limit: oneIn(2) ? null : int(0, 80),
    })),
    rollover: some(1, () => ({ meter: pick(METERS), max: int(1, 40), periods: int(1, 3) })),
    pricing: oneIn(5) ? undefined : pricing(),
  });
  const calendar = () => ({ timezone: pick(TIMEZONES), billing_anchor_day: pick([1, 1, 2, 15, 29, 31]) });
  const usage = () => ({ requests: int(0, 45), tokens: oneIn(2) ? int(0, 45) : 0 });
  const bodyOf = ({ requests, tokens }) => ({ amount: requests, meters: { tokens } });
  const update = (customer, change) => admin().patch(customer.path).send(change).expect(200);

  async function setClock(time) {
    await cluster.db.setClock((now = time));
    for (const customer of customers) customer.advance(now);
  }

  /** Without a price the meter event would have the overage kept for Stripe, and then no statement has it. */
  function putPlan({ name, overage, ...plan }) {
    const stripe_meter_event = plan.pricing && oneIn(3) ? 'units' : undefined;
    return cluster.putPlan(name, {
      ...plan,
      overage: overage.map((rule) => ({ ...rule, stripe_meter_event })),
    });
  }

  async function signUp() {
    const [plan, own] = [pick(plans), calendar()];
    customers.push(
      new Customer(await cluster.createTenant({ plan_name: plan.name, ...own }), plan, own, now),
    );
  }

  async function spend(customer) {
    const amounts = usage();
    const { status } = await cluster.first.spend(customer.key, bodyOf(amounts));
    expect([200, 429]).toContain(status);
    if (status === 200) customer.note(now, amounts);
  }

  async function record(customer) {
    const { start } = customer.running;
    const edges = now - start < OPEN_FOR ? [start - 1, start - 1, start] : [];
    const records = Array.from({ length: int(1, 3) }, () => ({
      at: pick([now, now - OPEN_FOR, now - int(1, OPEN_FOR), ...edges]),
      amounts: usage(),
    }));
    const calls = records.map(({ at, amounts }) => ({
      tenant_id: customer.id,
      record: true,
      occurred_at: iso(at),
      ...bodyOf(amounts),
    }));
    const { body } = await admin().post('/v1/usage/batch').send({ calls }).expect(200);
    for (const [index, { at, amounts }] of records.entries()) {
      expect(body.results[index]).toMatchObject({ status: 200 });
      customer.note(at, amounts, body.results[index].usage.overrun);
      customer.periodAt(at).hasLateUsage ||= customer.periodAt(at) !== customer.running;
    }
  }

  async function refund(customer) {
    const [meter, units] = [pick(METERS), int(1, 30)];
    const body = {
      ...(meter === 'requests' ? { amount: -units } : { meters: { tokens: -units } }),
      reason: 'A refund',
    };
    await admin().post(`${customer.path}/usage/adjustments`).send(body).expect(200);
    customer.note(now, { [meter]: -Math.min(units, customer.running.sinceReset[meter]) });
  }

  async function reset(customer) {
    const { running, periods, calendar } = customer;
    const { start, end } = monthAt(now, calendar);
    // History would have the two periods under one start, and could not say which of them the overage belongs to.
    if (periods.some((period) => period !== running && period.filedAs.includes(start))) return;
    await admin().post(`${customer.path}/usage/reset`).expect(200);
    running.wasCutAnew ||= end !== running.end;
    Object.assign(running, { end, calendar, wasReset: true, sinceReset: { requests: 0, tokens: 0 } });
    running.filedAs.push(start);
  }

  async function changeCalendar(customer) {
    customer.calendar = { ...customer.calendar, ...pick([calendar(), { timezone: pick(TIMEZONES) }]) };
    await update(customer, customer.calendar);
    if (oneIn(3)) await reset(customer);
  }

  async function capItself(customer) {
    const issue = () =>
      admin()
        .post(`${customer.path}/keys`)
        .send({ scopes: ['manage'] })
        .expect(201);
    customer.manageKey ??= (await issue()).body.api_key;
    const caps = Object.fromEntries(
      customer.plan.overage.map(({ meter }) => [meter, pick([null, int(0, 40)])]),
    );
    await cluster.first.withKey(customer.manageKey).put('/v1/usage/overage-caps').send(caps).expect(200);
  }

  async function move(customer) {
    customer.plan = pick(plans.filter((plan) => plan !== customer.plan));
    customer.pricing = undefined;
    await update(customer, { plan_name: customer.plan.name });
  }

  async function editPlan({ plan }) {
    const after = oneIn(2) ? definition() : { pricing: oneIn(4) ? undefined : pricing() };
    await putPlan(Object.assign(plan, after));
  }

  async function remove(customer) {
    customer.lastHistory = await historyOf(customer);
    await admin()
      .delete(`${customer.path}?erase=${oneIn(2)}`)
      .expect(204);
    const { running, terms } = customer;
    Object.assign(running, { end: Math.max(now, running.start + 1), terms, wasCutShort: true });
    customer.isDeleted = true;
  }

  async function historyOf({ path, lastHistory }) {
    return lastHistory ?? (await admin().get(`${path}/usage/history?interval=month`).expect(200)).body.data;
  }

  /** Reading them stores nothing, so it does not spare the service a period that has ended unnoticed. */
  async function statementsOf({ path, isDeleted }) {
    const statements = [];
    for (let cursor = ''; cursor !== null;) {
      const { status, body } = await admin().get(
        `${path}/statements?limit=${pick([7, 100])}${cursor && `&cursor=${cursor}`}`,
      );
      if (isDeleted && status === 404) break;
      expect(status).toBe(200);
      statements.push(...body.data);
      cursor = body.next_cursor;
    }
    return statements;
  }

  async function check(customer) {
    const history = await historyOf(customer);
    const filed = (period, meter) =>
      sum(customer.linesOf(period, meter, history).map(({ amount, overrun = 0 }) => amount + overrun));
    expect(
      customer.periods.map((period) => [iso(period.start), ...METERS.map((meter) => filed(period, meter))]),
    ).toEqual(
      customer.periods.map(({ start, reported }) => [iso(start), ...METERS.map((meter) => reported[meter])]),
    );
    const statements = await statementsOf(customer);
    expect(statements).toEqual(customer.statements(history, now));
    expect(statements).toEqual(expect.arrayContaining([...customer.closed.values()]));
    for (const statement of statements.filter(({ status }) => status === 'closed'))
      customer.closed.set(statement.period_end, statement);
    return statements;
  }

  async function checkCsv() {
    const { text } = await admin().get('/v1/reports/statements.csv').expect(200);
    const rows = parse(text, { columns: true, bom: true });
    const lineText = ({ kind, meter, quantity, amount }) =>
      `${meter ? `overage of ${quantity} ${meter}` : kind}: ${amount}`;
    for (const customer of customers) {
      const statements = await check(customer);
      expect(rows.filter(({ tenant_id }) => tenant_id === customer.id)).toMatchObject(
        statements.map(({ plan_name, period_start, period_end, status, currency, total, lines }) => ({
          plan_name,
          period_start,
          period_end,
          status,
          currency,
          total,
          lines: lines.map(lineText).join('; '),
        })),
      );
    }
  }

  const changes = [
    ...[refund, refund, reset, changeCalendar, changeCalendar, capItself, move, editPlan, editPlan, editPlan],
    (customer) => update(customer, { pricing: (customer.pricing = oneIn(3) ? null : pricing()) }),
    (customer) => update(customer, { overage_caps: oneIn(3) ? null : { [pick(METERS)]: int(0, 60) } }),
    ({ path }) => {
      const credits = {
        meter: pick(METERS),
        amount: int(1, 30),
        expires_at: oneIn(2) ? iso(now + int(1, 20 * DAY)) : undefined,
      };
      return admin().post(`${path}/credits`).send(credits).expect(201);
    },
  ];

  await setClock(now);
  const plans = ['a', 'b', 'c'].map((letter) => ({ name: `plan-${seed}-${letter}`, ...definition() }));
  for (const plan of plans) await putPlan(plan);
  while (customers.length < CUSTOMERS) await signUp();
  const living = () => customers.filter(({ isDeleted }) => !isDeleted);

  for (let step = 0; step < STEPS; step++) {
    const customer = pick(living());
    const { start, end } = customer.running;
    const times = [
      end - 1,
      end,
      end + int(1, OPEN_FOR),
      end + int(1, OPEN_FOR),
      start + OPEN_FOR - 1,
      start + OPEN_FOR,
    ];
    const waits = [0, int(1, DAY), int(1, 10 * DAY), oneIn(3) ? int(30 * DAY, 150 * DAY) : 0];
    await setClock(Math.max(now, pick([...times, ...waits.map((wait) => now + wait)])));
    for (let count = int(1, 4); count > 0; count--)
      await pick([spend, record, record, pick(changes), pick(changes)])(customer);
    if (oneIn(20)) await remove(customer).then(signUp);
    if (oneIn(8)) await cluster.runTasks('close statements', 'prune ended_periods');
    if (oneIn(3)) await check(pick(customers));
    if (oneIn(40)) await checkCsv();
  }
  await checkCsv();
  // The next seed starts at another time, and would have to end these customers' periods as well.
  for (const customer of living()) await remove(customer);
  await setClock(now + OPEN_FOR + 1);
  await cluster.runTasks('close statements');
  await checkCsv();

  for (const { periods, closed } of customers) {
    for (const period of periods) {
      const lines = closed.get(iso(period.end))?.lines;
      expect(lines !== undefined).toBe(Boolean(period.terms.pricing));
      if (!lines) reached.add('no price');
      else if (Object.values(period.reported).every((units) => units === 0)) reached.add('idle');
      for (const { kind } of lines ?? []) reached.add(kind);
      if (!lines?.some(({ kind }) => kind === 'overage')) continue;
      for (const event of ['hasLateUsage', 'wasReset', 'wasCutAnew', 'wasCutShort'])
        if (period[event]) reached.add(event);
    }
  }
}

test(
  `over ${SEEDS} seeded shops, every statement is the price of its period’s history, and stays so once closed`,
  async () => {
    const reached = new Set();
    for (let seed = 1; seed <= SEEDS; seed++) {
      await live(seed, reached).catch((error) => {
        throw new Error(`Seed ${seed}\n${error.message}`, { cause: error });
      });
    }

    // Agreement would prove little if the lives stopped reaching some kind of period.
    const withOverage = ['hasLateUsage', 'wasReset', 'wasCutAnew', 'wasCutShort'];
    expect(reached).toEqual(new Set(['fee', 'overage', 'minimum', 'idle', 'no price', ...withOverage]));
  },
  60_000 * SEEDS,
);
