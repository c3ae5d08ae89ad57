import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { Database, type DatabaseAccess } from '../database/database.js';
import type { CreditGrantEntity } from './credit-grant.entity.js';
import type { Sql } from '../database/sql.js';
import { type Page, type PageQuery, readPage } from '../http/input/pagination.js';
import { parseTime } from '../http/input/parse-time.js';
import {
  invalidRequest,
  notFound,
  ProblemError,
  conflict,
  IDEMPOTENCY_KEY_REUSED,
} from '../http/problems/problem.js';
import { canGetUnitsBack } from '../limits/credit-draws.js';
import { MAX_LIVE_CREDITS } from '../limits/funding.js';
import { AccountService, type CurrentAccount } from '../usage/account.service.js';
import type { UsageAdjusted } from '../usage/decide/batch-state.js';
import { UsageService } from '../usage/usage.service.js';
import type { Repeatable } from '../http/input/idempotency-key.js';
import type { CreditGrant, GrantCredits } from './credits.dto.js';
import { CreditsRepository, type GrantSettings } from './credits.repository.js';
import { withWarnings } from '../http/input/warnings.js';
import { withoutAllowance } from '../plans/limit-warnings.js';

@Injectable()
export class CreditsService {
  constructor(
    private readonly database: Database,
    private readonly grants: CreditsRepository,
    private readonly accounts: AccountService,
    private readonly audit: AuditService,
    usage: UsageService,
  ) {
    usage.listeners.add(async (transaction, events) => {
      for (const event of events)
        if (event.type === 'usage_adjusted') await this.storeNewGrants(transaction, event);
    });
  }

  grant(
    tenantId: string,
    request: GrantCredits,
    idempotencyKey: string | undefined,
    actor: Actor,
  ): Promise<Repeatable<CreditGrant>> {
    const expiresAt = request.expires_at ? parseTime(request.expires_at) : null;
    const settings = {
      meter: request.meter,
      amount: request.amount,
      expires_at: expiresAt === null ? null : new Date(expiresAt),
    };
    const work = async (transaction: Sql): Promise<Repeatable<CreditGrant>> => {
      await this.accounts.lock(transaction, tenantId);
      const current = await this.accountOf(transaction, tenantId);
      const earlier = idempotencyKey && (await this.grants.findByKey(transaction, tenantId, idempotencyKey));
      const warnings = withoutAllowance('meter', settings.meter, current.limits, 'credits');
      if (earlier) return { answer: withWarnings(replay(earlier, settings), warnings), replayed: true };

      if (expiresAt !== null && expiresAt <= current.now)
        throw invalidRequest({ field: 'expires_at', message: 'must be in the future' });
      if ((current.account.credits?.length ?? 0) >= MAX_LIVE_CREDITS) {
        throw conflict(
          `A tenant can have ${MAX_LIVE_CREDITS} unspent grants. Void one, or wait until one is used up.`,
        );
      }
      const grant = await this.add(transaction, tenantId, current, settings, actor, idempotencyKey);
      return { answer: withWarnings(grant, warnings), replayed: false };
    };
    return this.database.transaction(work, { locksTenant: tenantId });
  }

  /** What was paid for is granted whatever the number of unspent grants, so the seller checks that first. */
  async grantBought(
    transaction: Sql,
    tenantId: string,
    { meter, amount }: Pick<GrantCredits, 'meter' | 'amount'>,
    actor: Actor,
  ): Promise<CreditGrant> {
    await this.accounts.lock(transaction, tenantId);
    const current = await this.accountOf(transaction, tenantId);
    return this.add(transaction, tenantId, current, { meter, amount, expires_at: null }, actor);
  }

  /** The ids of the grants that have something left. */
  async unspentOf(sql: Sql, tenantId: string): Promise<string[]> {
    return ((await this.accountOf(sql, tenantId)).account.credits ?? []).map(({ id }) => id);
  }

  /**
   * Safe to repeat. A grant with nothing left stays as it is, unless an adjustment could still refill it. One that has
   * just expired still has what late usage could take.
   */
  voidGrant(
    tenantId: string,
    id: string,
    actor: Actor,
    database: DatabaseAccess = this.database,
  ): Promise<void> {
    const work = async (transaction: Sql): Promise<void> => {
      await this.accounts.lock(transaction, tenantId);
      const current = await this.accountOf(transaction, tenantId);
      const row = await this.grants.find(transaction, tenantId, id);
      if (!row) throw notFound('grant');
      const { credits = [], lapsedCredits = [] } = current.account;
      const left = [...credits, ...lapsedCredits].find((credit) => credit.id === row.id)?.remaining ?? 0;
      if (left === 0 && !canGetUnitsBack(current.account, row.id)) return;

      const at = new Date(current.now);
      await this.accounts.removeCredit(transaction, current, row.id);
      await this.grants.markVoided(transaction, row, left, at);
      await this.audit.record(transaction, actor, {
        action: 'credits.voided',
        tenantId,
        before: present(row, left),
        after: present({ ...row, voided: left, voided_at: at }, 0),
      });
    };
    return database.transaction(work, { locksTenant: tenantId });
  }

  list(tenantId: string, query: PageQuery): Promise<Page<CreditGrant>> {
    const work = async (snapshot: Sql): Promise<Page<CreditGrant>> => {
      const { credits = [] } = (await this.accountOf(snapshot, tenantId)).account;
      return readPage(
        query,
        (page) => this.grants.list(snapshot, tenantId, page),
        (row) => present(row, credits.find(({ id }) => id === row.id)?.remaining ?? 0),
      );
    };
    return this.database.transaction(work, { snapshot: true });
  }

  private async add(
    transaction: Sql,
    tenantId: string,
    current: CurrentAccount,
    settings: GrantSettings,
    actor: Actor,
    idempotencyKey?: string,
  ): Promise<CreditGrant> {
    const { meter, amount, expires_at } = settings;
    const grant = present(await this.grants.insert(transaction, tenantId, settings, idempotencyKey), amount);
    const credit = { id: grant.id, meter, remaining: amount, expiresAt: expires_at?.getTime() ?? null };
    await this.accounts.addCredit(transaction, current, credit);
    await this.audit.record(transaction, actor, { action: 'credits.granted', tenantId, after: grant });
    return grant;
  }

  private async storeNewGrants(
    transaction: Sql,
    { tenantId, actor, newGrants }: UsageAdjusted,
  ): Promise<void> {
    for (const { id, meter, remaining: amount } of newGrants) {
      const row = await this.grants.insert(transaction, tenantId, { id, meter, amount, expires_at: null });
      await this.audit.record(transaction, actor, {
        action: 'credits.granted',
        tenantId,
        after: present(row, amount),
      });
    }
  }

  private async accountOf(sql: Sql, tenantId: string): Promise<CurrentAccount> {
    const found = await this.accounts.read(sql, tenantId);
    if (!found) throw notFound('tenant');
    return found;
  }
}

function replay(earlier: CreditGrantEntity, { meter, amount, expires_at }: GrantSettings): CreditGrant {
  if (
    earlier.meter !== meter ||
    earlier.amount !== amount ||
    earlier.expires_at?.getTime() !== expires_at?.getTime()
  ) {
    throw ProblemError.from(IDEMPOTENCY_KEY_REUSED);
  }
  return present({ ...earlier, voided: 0, voided_at: null }, amount);
}

function present(
  { id, meter, amount, expires_at, voided, voided_at, created_at }: CreditGrantEntity,
  remaining: number,
): CreditGrant {
  return { id, meter, amount, remaining, expires_at, voided, voided_at, created_at };
}
