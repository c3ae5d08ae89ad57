import { Injectable } from '@nestjs/common';
import { Any } from 'typeorm';
import { deleteReturning, insertReturning, updateReturning } from '../database/returning.js';
import { asJson, type Sql } from '../database/sql.js';
import type { PageWindow } from '../http/input/pagination.js';
import type { PlanColumns } from './plan-columns.js';
import type { PlanDefinition, PriceRole } from './plan-definition.js';
import { PlanPriceEntity } from './plan-price.entity.js';
import { PlanEntity } from './plan.entity.js';
import { readInOrder } from '../database/read-in-order.js';
import { NEXT_UPDATED_AT } from '../database/updated-at.js';

export interface FormerPlan {
  until: number;
  /** `null` while the name was only a label. */
  definition: PlanDefinition | null;
}

@Injectable()
export class PlansRepository {
  find(sql: Sql, name: string): Promise<PlanEntity | null> {
    return sql.manager.findOneBy(PlanEntity, { name });
  }

  findMany(sql: Sql, names: string[]): Promise<PlanEntity[]> {
    return sql.manager.findBy(PlanEntity, { name: Any(names) });
  }

  /** The earliest first. */
  findFormer(sql: Sql, name: string, since: number): Promise<FormerPlan[]> {
    return sql.query(
      `SELECT epoch_ms(until) AS until, definition FROM former_plans
       WHERE name = $1 AND until >= from_epoch_ms($2) ORDER BY former_plans.until, seq`,
      [name, since],
    );
  }

  /** Keeps what the plan was up to its latest edit. */
  async keepFormer(transaction: Sql, name: string, definition: PlanDefinition | null): Promise<void> {
    await transaction.query(
      `INSERT INTO former_plans (name, until, definition)
       SELECT name, least(updated_at, tallygate_now()), $2 FROM plans WHERE name = $1`,
      [name, asJson(definition)],
    );
  }

  async namesOfOutlasting(sql: Sql): Promise<string[]> {
    const plans = await sql.manager.find(PlanEntity, {
      select: { name: true },
      where: { outlasts_periods: true },
    });
    return plans.map(({ name }) => name);
  }

  async findByPrice(sql: Sql, priceId: string): Promise<PlanEntity | null> {
    const named = await sql.manager.findOneBy(PlanPriceEntity, { price_id: priceId, role: 'plan' });
    return named && this.find(sql, named.plan_name);
  }

  wasNamedForOverage(sql: Sql, priceId: string): Promise<boolean> {
    return sql.manager.existsBy(PlanPriceEntity, { price_id: priceId, role: 'overage' });
  }

  async rememberPrices(sql: Sql, planName: string, role: PriceRole, priceIds: string[]): Promise<void> {
    if (priceIds.length === 0) return;
    const rows = [...new Set(priceIds)].map((price_id) => ({ price_id, role, plan_name: planName }));
    await sql.manager.upsert(PlanPriceEntity, rows, ['price_id', 'role']);
  }

  findForKeyShare(transaction: Sql, name: string): Promise<PlanEntity | null> {
    return transaction.manager.findOne(PlanEntity, { where: { name }, lock: { mode: 'for_key_share' } });
  }

  list(transaction: Sql, window: PageWindow): Promise<PlanEntity[]> {
    return readInOrder(transaction, { table: 'plans' }, window);
  }

  listPriced(sql: Sql, limit: number): Promise<PlanEntity[]> {
    return sql.manager
      .createQueryBuilder(PlanEntity, 'plan')
      .where("plan.definition ->> 'stripe_price_id' IS NOT NULL")
      .orWhere("plan.sale_terms -> 'stripe_prices' -> 0 IS NOT NULL")
      .orderBy('plan.seq')
      .limit(limit)
      .getMany();
  }

  /** Needs the catalog's lock, so that nobody creates the plan between the two statements. */
  async put(
    transaction: Sql,
    name: string,
    columns: PlanColumns & Pick<PlanEntity, 'outlasts_periods'>,
  ): Promise<PlanEntity> {
    const updated = await updateReturning(
      transaction,
      PlanEntity,
      { name },
      { ...columns, updated_at: () => NEXT_UPDATED_AT },
    );
    return updated ?? insertReturning(transaction, PlanEntity, { name, ...columns });
  }

  delete(sql: Sql, name: string): Promise<PlanEntity | undefined> {
    return deleteReturning(sql, PlanEntity, { name });
  }
}
