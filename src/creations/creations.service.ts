import { createHmac, hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import type { Sql } from '../database/sql.js';
import type { Repeatable } from '../http/input/idempotency-key.js';
import { isPlainObject } from '../http/input/rules.js';
import { conflict, ProblemError, IDEMPOTENCY_KEY_REUSED } from '../http/problems/problem.js';
import { CreationsRepository } from './creations.repository.js';

export interface Creation<Answer, Stored = Answer> {
  idempotencyKey: string | undefined;
  /** Each operator has keys of its own. So has each tenant and each member, whichever of its credentials it calls with. */
  caller: Actor | { tenantId: string; member?: string };
  /** The operation, and all that its path and body say. */
  request: [operation: string, ...input: unknown[]];
  /** The tenant whose erasure must remove the answer. */
  tenantId?: string;
  create(): Promise<Answer>;
  withoutSecret(answer: Answer): Stored;
  /** The answer to a repeat, or nothing if the object is gone. Stored times are text, as they are when sent. */
  replay(stored: Stored): Promise<Answer | undefined>;
}

/** Makes a request that creates something safe to repeat under an `Idempotency-Key`. */
@Injectable()
export class CreationsService {
  constructor(private readonly records: CreationsRepository) {}

  /** Takes the creation's own transaction, so a refusal leaves the key unused. */
  async once<Answer extends object, Stored extends object = Answer>(
    transaction: Sql,
    creation: Creation<Answer, Stored>,
  ): Promise<Repeatable<Answer>> {
    const { idempotencyKey, caller, request, tenantId = null } = creation;
    if (idempotencyKey === undefined) return { answer: await creation.create(), replayed: false };

    const digest = hash('sha256', JSON.stringify([ownerOf(caller), idempotencyKey]), 'buffer');
    // A webhook's URL may hold a password. Guessing it from this digest would take the key too, which is not stored.
    const fingerprint = createHmac('sha256', idempotencyKey)
      .update(JSON.stringify(request, withSortedFields))
      .digest('base64');
    const earlier = await this.records.claim(transaction, { digest, tenant_id: tenantId, fingerprint });
    if (!earlier) {
      const answer = await creation.create();
      await this.records.storeAnswer(transaction, digest, creation.withoutSecret(answer));
      return { answer, replayed: false };
    }

    if (earlier.answer && earlier.fingerprint !== fingerprint)
      throw ProblemError.from(IDEMPOTENCY_KEY_REUSED);
    const answer = earlier.answer && (await creation.replay(earlier.answer as Stored));
    if (answer) return { answer, replayed: true };
    throw conflict(
      'This request was carried out before, and what it created has since been deleted or revoked. To create another, send a new request.',
    );
  }
}

function ownerOf(caller: Creation<unknown>['caller']): string {
  if (!('tenantId' in caller)) return `operator ${caller.id ?? caller.name}`;
  return caller.member === undefined
    ? `tenant ${caller.tenantId}`
    : `member ${caller.tenantId} ${caller.member}`;
}

function withSortedFields(_: string, value: unknown): unknown {
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}
