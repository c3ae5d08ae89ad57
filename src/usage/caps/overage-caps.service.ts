import { Injectable } from '@nestjs/common';
import type { Actor } from '../../access/actor.js';
import { AuditService } from '../../audit/audit.service.js';
import { raiseFormat } from '../../catalog/raise-format.js';
import { Database, type DatabaseAccess } from '../../database/database.js';
import { acrossTenants } from '../../database/row-security/confine.js';
import type { Sql } from '../../database/sql.js';
import { conflict, invalidRequest, notFound } from '../../http/problems/problem.js';
import { amountOf, type Amounts, MAX_AMOUNT } from '../../limits/amounts.js';
import { overageRuleOf } from '../../limits/effective-limits.js';
import { capOn } from '../../limits/overage-caps.js';
import { highestCost } from '../../limits/pricing.js';
import { AccountService, type CurrentAccount } from '../account.service.js';
import { AccountsRepository } from '../store/accounts.repository.js';
import type { CapChanges, OverageCaps } from './overage-caps.dto.js';

/** Caps stay when their meter leaves the plan, so there can be more of them than a plan has rules. */
const MAX_OWN_CAPS = 100;
/** Each leaves an entry in the audit trail. */
const MAX_EDITS_IN_A_DAY = 100;

/** The caps that a tenant sets on its own overage. */
@Injectable()
export class OverageCapsService {
  constructor(
    private readonly database: Database,
    private readonly accounts: AccountService,
    private readonly rows: AccountsRepository,
    private readonly audit: AuditService,
  ) {}

  readOwn(tenantId: string): Promise<OverageCaps> {
    return this.read(tenantId, this.database.forTenant(tenantId));
  }

  async read(tenantId: string, database: DatabaseAccess = this.database): Promise<OverageCaps> {
    return present(await this.load(database, tenantId));
  }

  change(tenantId: string, changes: CapChanges, actor: Actor): Promise<OverageCaps> {
    return this.database.forTenant(tenantId).transaction(
      async (transaction) => {
        await this.accounts.lock(transaction, tenantId);
        const current = await this.load(transaction, tenantId);
        const { version = 0, caps: before = {} } = current.caps.own_overage_caps ?? {};
        if (Object.entries(changes).every(([meter, cap]) => capOn(before, meter) === cap))
          return present(current);
        const after = changed(current, before, changes);
        countEdit(current);
        await this.accounts.prepareFor(transaction, current);
        await this.rows.writeOwnCaps(transaction, tenantId, { version: version + 1, caps: after });
        await this.audit.record(transaction, actor, {
          action: 'overage_caps.updated',
          tenantId,
          before: { caps: before },
          after: { caps: after },
        });
        // The format belongs to the whole installation, so a tenant's role may not change it.
        if (version === 0) await acrossTenants(transaction, () => raiseFormat(transaction, 3));
        return present(await this.load(transaction, tenantId));
      },
      { locksTenant: tenantId },
    );
  }

  private async load(sql: Sql, tenantId: string): Promise<CurrentAccount> {
    const current = await this.accounts.read(sql, tenantId);
    if (!current) throw notFound('tenant');
    return current;
  }
}

function countEdit({ account }: CurrentAccount): void {
  const { day } = account.counters;
  const edits = day.capEdits ?? 0;
  if (edits >= MAX_EDITS_IN_A_DAY)
    throw conflict(`Caps can be changed ${MAX_EDITS_IN_A_DAY} times a day. Try again tomorrow.`);
  day.capEdits = edits + 1;
}

function changed({ limits }: CurrentAccount, before: Amounts, changes: CapChanges): Amounts {
  for (const [meter, cap] of Object.entries(changes)) {
    if (cap !== null && capOn(before, meter) === null && !overageRuleOf(limits, meter))
      throw invalidRequest({
        field: meter,
        message: 'has no overage in the plan, so there is nothing to cap. Check the name',
      });
  }
  const caps = Object.entries({ ...before, ...changes }).filter(
    (entry): entry is [string, number] => entry[1] !== null,
  );
  if (caps.length > MAX_OWN_CAPS)
    throw invalidRequest({
      field: 'body',
      message: `must leave at most ${MAX_OWN_CAPS} caps; remove one with null`,
    });
  return Object.fromEntries(caps);
}

function present({ account, limits, caps }: CurrentAccount): OverageCaps {
  const { overage = [], ownCaps, pricing } = limits;
  const { month } = account.counters;
  return {
    caps: overage.map(({ meter, limit }, index) => {
      const used = amountOf(month.overage ?? {}, meter);
      const price = pricing?.meters?.find((each) => each.meter === meter);
      const most = Math.max(limit ?? 0, used) + amountOf(month.owedBeforeReset ?? {}, meter);
      return {
        meter,
        own_cap: capOn(caps.own_overage_caps?.caps, meter),
        allowed: (ownCaps?.allowed ?? overage)[index]?.limit ?? null,
        limit,
        overage_used: used,
        max_cost:
          pricing && price && limit !== null
            ? highestCost(price, pricing.currency, Math.min(most, MAX_AMOUNT))
            : null,
      };
    }),
    pricing,
  };
}
