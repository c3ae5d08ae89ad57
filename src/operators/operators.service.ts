import { Injectable } from '@nestjs/common';
import { type Actor, isReservedActorName } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { raiseFormat } from '../catalog/raise-format.js';
import { BatchedReader } from '../database/batched-reader.js';
import { Database } from '../database/database.js';
import type { OperatorEntity } from './operator.entity.js';
import { type Page, type PageQuery, readPage } from '../http/input/pagination.js';
import { invalidRequest, notFound } from '../http/problems/problem.js';
import { digestOf, generateSecret } from '../secrets/generated-secrets.js';
import type { CreatedOperator, CreateOperator, Operator } from './operators.dto.js';
import { OperatorsRepository } from './operators.repository.js';
import { SERVICE_ROLES, SERVICE_TOKEN_PREFIX } from '../access/credentials.js';
import { CreationsService } from '../creations/creations.service.js';
import type { Repeatable } from '../http/input/idempotency-key.js';
import type { Warning } from '../http/input/warnings.js';

const TOKEN_PREFIX = 'tgo_';
const SHOWN_ONCE: Warning = {
  field: 'token',
  message:
    'This request was carried out before, and the token was shown only then. If you do not have it, delete the operator and create another.',
};

@Injectable()
export class OperatorsService {
  /** Never cached, so a deleted operator is out at once on every replica. */
  private readonly lookups = new BatchedReader<string, Operator | undefined>(async (digests) => {
    const rows = await this.database.withConnection((sql) => this.operators.findByDigests(sql, digests), {
      urgent: true,
    });
    const found = new Map(rows.map((row) => [row.digest.toString('hex'), present(row)]));
    return digests.map((digest) => found.get(digest));
  });

  constructor(
    private readonly database: Database,
    private readonly operators: OperatorsRepository,
    private readonly audit: AuditService,
    private readonly creations: CreationsService,
  ) {}

  async identify(token: string): Promise<Operator | undefined> {
    return token.startsWith(TOKEN_PREFIX) ? this.lookups.ask(digestOf(token)) : undefined;
  }

  create(
    { name, role }: CreateOperator,
    idempotencyKey: string | undefined,
    actor: Actor,
  ): Promise<Repeatable<CreatedOperator>> {
    if (isReservedActorName(name)) {
      throw invalidRequest({
        field: 'name',
        message: 'already stands for someone else in the audit trail. Choose another',
      });
    }
    const token = generateSecret(SERVICE_ROLES.includes(role) ? SERVICE_TOKEN_PREFIX : TOKEN_PREFIX);
    return this.database.transaction((transaction) =>
      this.creations.once(transaction, {
        idempotencyKey,
        caller: actor,
        request: ['create operator', name, role],
        create: async (): Promise<CreatedOperator> => {
          // A replica of 0.2.0 takes a role that it does not know for an admin's.
          if (role === 'provisioner') await raiseFormat(transaction, 3);
          const operator = present(await this.operators.insert(transaction, name, role, digestOf(token)));
          await this.audit.record(transaction, actor, { action: 'operator.created', after: operator });
          return { operator, token };
        },
        withoutSecret: ({ operator }) => operator,
        replay: async (operator) =>
          (await this.operators.exists(transaction, operator.id))
            ? { operator, token: '', warnings: [SHOWN_ONCE] }
            : undefined,
      }),
    );
  }

  list(query: PageQuery): Promise<Page<Operator>> {
    return readPage(
      query,
      (page) => this.database.transaction((sql) => this.operators.list(sql, page)),
      present,
    );
  }

  delete(id: string, actor: Actor): Promise<void> {
    return this.database.transaction(async (transaction) => {
      const deleted = await this.operators.delete(transaction, id);
      if (!deleted) throw notFound('operator');
      await this.audit.record(transaction, actor, { action: 'operator.deleted', before: present(deleted) });
    });
  }
}

function present({ id, name, role, created_at }: OperatorEntity): Operator {
  return { id, name, role, created_at };
}
