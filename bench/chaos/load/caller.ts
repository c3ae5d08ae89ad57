import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, request } from 'undici';
import { messageOf } from '../../../src/settings/setup-error.js';
import type { Replica } from '../rig/replica.js';
import type { Rig } from '../rig/rig.js';
import { PATIENCE_MS } from '../until.js';
import { batchOf, replyAt } from './batches.js';
import {
  type Answer,
  type Body,
  type Intent,
  isDecided,
  type Journal,
  type Reply,
  type Tenant,
  type Tree,
  type Wish,
} from './journal.js';
import { plantTree } from './trees.js';

const PAUSE_AFTER_FAILURE_MS = 100;

/** Speaks HTTP to the replicas, and enters every tenant's call in the journal. */
export class Caller {
  private readonly dispatcher = new Agent({ headersTimeout: PATIENCE_MS, bodyTimeout: PATIENCE_MS });

  constructor(
    private readonly rig: Rig,
    private readonly journal: Journal,
  ) {}

  once(replica: Replica, wish: Wish): Promise<Answer> {
    return this.attempt(replica, wish, this.enter(wish, false));
  }

  /** Tries the replicas in turn until one decides. With two starting points, two such clients race. */
  async insist(startingPoints: Replica[], wish: Wish): Promise<Answer[]> {
    const intent = this.enter(wish, true);
    const deadline = performance.now() + PATIENCE_MS;
    const [first, second] = this.rig.replicas;
    const tryFrom = async (replica: Replica): Promise<Answer> => {
      const answer = await this.attempt(replica, wish, intent);
      if (isDecided(answer) || performance.now() > deadline) return answer;
      return tryFrom(replica === first ? second : first);
    };
    return Promise.all(startingPoints.map(tryFrom));
  }

  /** Sends increments as one batch. Those with an idempotency key go to the replicas in turn until they are decided. */
  async inBatch(start: Replica, token: string, wishes: Wish[]): Promise<void> {
    const deadline = performance.now() + PATIENCE_MS;
    const [first, second] = this.rig.replicas;
    let open = wishes.map((wish) => ({ wish, intent: this.enter(wish, wish.idempotencyKey !== undefined) }));
    for (
      let replica = start;
      open.length > 0 && performance.now() < deadline;
      replica = replica === first ? second : first
    ) {
      const batch = batchOf(open.map(({ wish }) => wish));
      const sent = this.send(replica, 'POST', '/v1/usage/batch', { authorization: `Bearer ${token}` }, batch);
      await Promise.all(
        open.map(({ wish, intent }, index) =>
          this.record(
            replica,
            wish,
            intent,
            sent.then((reply) => replyAt(reply, index)),
          ),
        ),
      );
      open = open.filter(({ intent }) => intent.isRetried && !intent.answers.some(isDecided));
    }
  }

  async createTenant(replica: Replica, limit: number, tree?: Tree): Promise<Tenant> {
    const externalId = randomUUID();
    const body = { plan_name: tree?.plan ?? 'chaos', external_id: externalId, monthly_usage_limit: limit };
    const created = await this.admin<{ tenant: { id: string }; api_key: string }>(
      replica,
      '/v1/tenants',
      body,
    );
    const tenant = { id: created.tenant.id, externalId, apiKey: created.api_key, limit, refusals: 0, tree };
    if (tree) await plantTree(this, replica, tenant.id);
    this.journal.tenants.push(tenant);
    return tenant;
  }

  async admin<Result>(
    replica: Replica,
    path: string,
    body?: object,
    method = body ? 'POST' : 'GET',
  ): Promise<Result> {
    const headers = { authorization: `Bearer ${this.rig.adminToken}` };
    const { status, text } = await this.unjournaled(replica, method, path, headers, body);
    if (status >= 300) throw new Error(`${path} answered ${status}: ${text}`);
    return JSON.parse(text) as Result;
  }

  /** Rejects unless the answer arrives to its end. */
  async unjournaled(
    replica: Replica,
    method: string,
    path: string,
    headers: Record<string, string>,
    body?: object,
  ): Promise<{ status: number; text: string }> {
    const response = await request(replica.url + path, {
      dispatcher: this.dispatcher,
      method,
      headers: { ...headers, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    });
    return { status: response.statusCode, text: await response.body.text() };
  }

  close(): Promise<void> {
    return this.dispatcher.destroy();
  }

  private enter({ tenant, charge, idempotencyKey }: Wish, isRetried: boolean): Intent {
    const intent = { tenant, charge, hasKey: idempotencyKey !== undefined, isRetried, answers: [] };
    this.journal.intents.push(intent);
    return intent;
  }

  private attempt(replica: Replica, wish: Wish, intent: Intent): Promise<Answer> {
    const headers = { 'x-api-key': wish.tenant.apiKey, 'idempotency-key': wish.idempotencyKey };
    return this.record(replica, wish, intent, this.send(replica, wish.method, wish.path, headers, wish.body));
  }

  private async record(replica: Replica, wish: Wish, intent: Intent, sent: Promise<Reply>): Promise<Answer> {
    const from = performance.now();
    const reply = await sent.catch((error: unknown) => ({
      isReplayed: false,
      body: { code: messageOf(error) },
    }));
    const route = `${wish.method} ${wish.path}`;
    const answer: Answer = { replica, tenant: wish.tenant, route, from, to: performance.now(), ...reply };
    intent.answers.push(answer);
    this.journal.answers.push(answer);
    if (answer.status === 429) wish.tenant.refusals++;
    if (!isDecided(answer)) await sleep(PAUSE_AFTER_FAILURE_MS);
    return answer;
  }

  private async send(
    replica: Replica,
    method: Wish['method'],
    path: string,
    headers: Record<string, string | undefined>,
    body?: object,
  ): Promise<Reply> {
    const response = await request(replica.url + path, {
      dispatcher: this.dispatcher,
      method,
      headers: { ...headers, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    });
    return {
      status: response.statusCode,
      retryAfter: response.headers['retry-after']?.toString(),
      isReplayed: response.headers['idempotent-replayed'] === 'true',
      body: JSON.parse((await response.body.text()) || '{}') as Body,
    };
  }
}
