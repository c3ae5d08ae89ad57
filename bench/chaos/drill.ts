import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../src/settings/setup-error.js';
import { checkAnswers } from './check/answers.js';
import { checkMembers, checkProxiedMembers, readStoredMembers } from './check/members.js';
import { checkProxiedCalls, readStoredCalls } from './check/proxied-calls.js';
import { checkStoredUsage, readStoredUsage } from './check/stored-usage.js';
import type { Violation } from './check/violation.js';
import type { Dice } from './dice.js';
import { Caller } from './load/caller.js';
import { type Answer, isDecided, type Journal, type Tenant } from './load/journal.js';
import { ProxiedTraffic } from './load/proxied-traffic.js';
import { ABANDONED_HOLD_SECONDS, increment, Traffic } from './load/traffic.js';
import type { Replica } from './rig/replica.js';
import type { Rig } from './rig/rig.js';
import { until } from './until.js';

/** Far enough that a period ends only when a fault makes it. */
const SECONDS_TO_MONTH_END = 12 * 3600;

/** Does its harm once and undoes it. It may return a remark for the report. */
export type Fault = (drill: Drill) => Promise<string | undefined>;

/** One fault under traffic, and the checks afterwards. */
export class Drill {
  readonly journal: Journal = { tenants: [], intents: [], answers: [], outages: [] };
  readonly violations: Violation[] = [];
  readonly traffic: Traffic;
  readonly proxied: ProxiedTraffic;
  rounds = 0;
  remark: string | undefined;
  slowestRecoveryMs = 0;
  readonly caller: Caller;

  constructor(
    readonly rig: Rig,
    readonly dice: Dice,
  ) {
    this.caller = new Caller(rig, this.journal);
    this.traffic = new Traffic(this.caller, rig.replicas, dice.fork('traffic'));
    this.proxied = new ProxiedTraffic(this.caller, rig.replicas, dice.fork('proxied'));
  }

  /** Repeats the fault until the time is up, and at least once. */
  async run(fault: Fault, seconds: number): Promise<void> {
    try {
      await this.rig.approachMonthEnd(SECONDS_TO_MONTH_END);
      // A sabotage is caught by the other calls, and these would draw its few faults away from them.
      if (!this.rig.isSabotaged) await this.proxied.start();
      await this.traffic.start();
      await this.repeat(fault, performance.now() + seconds * 1000).catch((error: unknown) => {
        this.violations.push({ rule: 'fault did not run its course', detail: messageOf(error) });
      });
      await Promise.all([this.traffic.stop(), this.proxied.stop()]);
      await sleep(ABANDONED_HOLD_SECONDS * 1000);
      await this.check();
    } finally {
      await Promise.all([this.proxied.stop(), this.caller.close()]);
    }
  }

  /** A charge beside those of the traffic. */
  probe(replica: Replica, tenant: Tenant): Promise<Answer> {
    return this.caller.once(replica, increment(tenant, 'plain', 1));
  }

  /** Call it while the database is out of reach. It lasts until both replicas have answered for every tenant. */
  async sitOutOutage(): Promise<void> {
    // An answer that was committed just before may still be on its way, but only to a call that began before.
    const from = performance.now();
    await Promise.all([
      sleep(this.dice.between(300, 1000)),
      ...this.forEachPair(this.rig.replicas, (replica, tenant) => this.probe(replica, tenant)),
    ]);
    this.journal.outages.push({ from, to: performance.now() });
  }

  /** Resolves when these replicas decide for every tenant again. */
  async awaitRecovery(replicas: Replica[] = this.rig.replicas): Promise<void> {
    const start = performance.now();
    await Promise.all(
      this.forEachPair(replicas, (replica, tenant) =>
        until(`${replica.name} recovers`, async () => isDecided(await this.probe(replica, tenant))),
      ),
    );
    this.slowestRecoveryMs = Math.max(this.slowestRecoveryMs, performance.now() - start);
  }

  private async repeat(fault: Fault, endAt: number): Promise<void> {
    await this.letCallsPass();
    do {
      this.remark = await fault(this);
      this.rounds++;
      await this.awaitRecovery();
      await this.letCallsPass();
    } while (performance.now() < endAt);
    await until('quotas run out', () => this.journal.tenants.filter(({ refusals }) => refusals).length >= 3);
  }

  /** Counted in calls and not in time, so that a slow machine tests as much as a fast one. */
  private async letCallsPass(): Promise<void> {
    const goal = this.journal.answers.length + this.dice.between(150, 400);
    await until('calls are answered', () => this.journal.answers.length >= goal);
  }

  private forEachPair<Result>(
    replicas: Replica[],
    call: (replica: Replica, tenant: Tenant) => Result,
  ): Result[] {
    return replicas.flatMap((replica) => this.traffic.tenants.map((tenant) => call(replica, tenant)));
  }

  private async check(): Promise<void> {
    for (const tenant of this.journal.tenants) {
      const storedUsage = await readStoredUsage(this.caller, this.dice.shuffle(this.rig.replicas)[0], tenant);
      const intents = this.journal.intents.filter((intent) => intent.tenant === tenant);
      for (const violation of checkStoredUsage(tenant, intents, storedUsage)) this.violations.push(violation);
      if (tenant.tree) {
        const stored = await readStoredMembers(this.caller, this.rig, tenant);
        this.violations.push(...checkMembers(tenant.id, tenant.tree, intents, stored));
      }
    }
    for (const violation of checkAnswers(this.journal)) this.violations.push(violation);
    for (const tenant of this.proxied.tenants) {
      const calls = this.proxied.calls.filter((call) => call.tenant === tenant);
      const stored = await readStoredCalls(this.caller, this.rig.replicas[0], tenant, calls);
      for (const violation of checkProxiedCalls(tenant, calls, stored)) this.violations.push(violation);
      if (calls.some(({ chain }) => chain.length > 0)) {
        const members = await readStoredMembers(this.caller, this.rig, tenant);
        this.violations.push(...checkProxiedMembers(tenant.id, calls, members));
      }
    }
  }
}
