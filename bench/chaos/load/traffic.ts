import { randomUUID } from 'node:crypto';
import type { Dice } from '../dice.js';
import type { Replica } from '../rig/replica.js';
import type { Caller } from './caller.js';
import {
  FEATURE_PREFIX,
  isAccepted,
  type Kind,
  ROOMY_LIMIT,
  type Tenant,
  type Tree,
  type Wish,
} from './journal.js';
import { FIRST_USER, moveSomeone, putPlanOf, ROOMY_TREE, someUser, TIGHT_TREE } from './trees.js';

export const ABANDONED_HOLD_SECONDS = 1;
/** Longer than any run, so that a hold which stays counted cannot hide by expiring. */
const HOLD_SECONDS = 86_400;
const CLIENTS_PER_LANE_AND_REPLICA = 2;
const MAX_CALLS_IN_A_BATCH = 8;
const REFUSALS_BEFORE_RENEWAL = 10;
/** A renewed lane takes a new tenant whenever its quota is spent, so that some quota is always about to run out. */
const LANES: { limit?: number; tree?: Tree; isRenewed?: boolean }[] = [
  { limit: ROOMY_LIMIT },
  { limit: ROOMY_LIMIT },
  { limit: ROOMY_LIMIT, tree: ROOMY_TREE },
  {},
  { isRenewed: true },
  { isRenewed: true },
  { tree: TIGHT_TREE, isRenewed: true },
];
const ACTS_PER_MOVE = 12;

interface Lane {
  tenant: Tenant;
  wantsRenewal: boolean;
}

export function increment(tenant: Tenant, kind: Kind, amount: number, user = FIRST_USER): Wish {
  return {
    tenant,
    charge: { kind, amount },
    method: 'POST',
    path: '/v1/usage/increment',
    body: { amount, feature: FEATURE_PREFIX + kind, member: tenant.tree && user },
    idempotencyKey: kind === 'keyed' ? randomUUID() : undefined,
  };
}

/** Clients that call without a pause. Each keeps to one tenant and replica, so a stuck one holds up no other. */
export class Traffic {
  private readonly lanes: Lane[] = [];
  private readonly clients: Promise<void>[] = [];
  private serviceToken = '';
  private isStopping = false;

  constructor(
    private readonly caller: Caller,
    private readonly replicas: [Replica, Replica],
    private readonly dice: Dice,
  ) {}

  /** Those that are being called now. The first has a quota that never runs out. */
  get tenants(): Tenant[] {
    return this.lanes.map(({ tenant }) => tenant);
  }

  async start(): Promise<void> {
    const operator = { name: 'chaos', role: 'service' };
    this.serviceToken = (
      await this.caller.admin<{ token: string }>(this.replicas[0], '/v1/operators', operator)
    ).token;
    for (const tree of [ROOMY_TREE, TIGHT_TREE]) await putPlanOf(this.caller, this.replicas[0], tree);
    const lanes = LANES.map(async ({ limit = smallLimit(this.dice), tree, isRenewed = false }) => ({
      tenant: await this.caller.createTenant(this.dice.shuffle(this.replicas)[0], limit, tree),
      wantsRenewal: isRenewed,
    }));
    this.lanes.push(...(await Promise.all(lanes)));
    for (const lane of this.lanes) {
      for (const home of this.replicas) {
        for (let count = 0; count < CLIENTS_PER_LANE_AND_REPLICA; count++)
          this.clients.push(this.runClient(lane, home, this.dice.fork(this.clients.length)));
      }
    }
  }

  /** Every client first finishes what it has begun. */
  async stop(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.clients);
  }

  private async runClient(lane: Lane, home: Replica, dice: Dice): Promise<void> {
    const limits = dice.fork('limits');
    while (!this.isStopping) {
      await this.act(lane.tenant, home, dice);
      if (lane.tenant.tree && dice.oneIn(ACTS_PER_MOVE))
        await moveSomeone(this.caller, home, lane.tenant, dice);
      if (lane.wantsRenewal && lane.tenant.refusals >= REFUSALS_BEFORE_RENEWAL) {
        lane.wantsRenewal = false;
        // During an outage the old tenant has to do.
        lane.tenant = await this.caller
          .createTenant(home, smallLimit(limits), lane.tenant.tree)
          .catch(() => lane.tenant);
        lane.wantsRenewal = true;
      }
    }
  }

  private act(tenant: Tenant, home: Replica, dice: Dice): Promise<unknown> {
    const amount = dice.between(1, 5);
    const starts = dice.oneIn(8) ? this.replicas : [home];
    const choice = dice.between(1, 12);
    if (choice <= 3) return this.caller.once(home, increment(tenant, 'plain', amount, someUser(dice)));
    if (choice <= 7) return this.caller.insist(starts, increment(tenant, 'keyed', amount, someUser(dice)));
    if (choice <= 9) return this.holdAndClose(tenant, starts, amount, dice);
    if (choice <= 11) return this.caller.inBatch(home, this.serviceToken, someIncrements(tenant, dice));
    return this.caller.once(home, { tenant, method: 'GET', path: '/v1/usage' });
  }

  private async holdAndClose(tenant: Tenant, starts: Replica[], amount: number, dice: Dice): Promise<void> {
    const [isAbandoned, isReleased, actual] = [dice.oneIn(8), dice.oneIn(4), dice.between(0, amount + 2)];
    const closers = dice.shuffle(this.replicas).slice(0, starts.length);
    const ttl = isAbandoned ? ABANDONED_HOLD_SECONDS : HOLD_SECONDS;
    const answers = await this.caller.insist(starts, {
      tenant,
      method: 'POST',
      path: '/v1/usage/reservations',
      body: {
        amount,
        feature: `${FEATURE_PREFIX}held`,
        ttl_seconds: ttl,
        member: tenant.tree && someUser(dice),
      },
      idempotencyKey: randomUUID(),
    });
    const id = answers.find(isAccepted)?.body.id;
    if (id === undefined || isAbandoned) return;

    const path = `/v1/usage/reservations/${id}`;
    const charge = { kind: 'held', amount: actual } as const;
    await this.caller.insist(
      closers,
      isReleased
        ? { tenant, method: 'DELETE', path }
        : { tenant, charge, method: 'POST', path: `${path}/settle`, body: { amount: actual } },
    );
  }
}

function someIncrements(tenant: Tenant, dice: Dice): Wish[] {
  return Array.from({ length: dice.between(1, MAX_CALLS_IN_A_BATCH) }, () =>
    increment(tenant, dice.oneIn(3) ? 'plain' : 'keyed', dice.between(1, 5), someUser(dice)),
  );
}

function smallLimit(dice: Dice): number {
  return dice.between(60, 240);
}
