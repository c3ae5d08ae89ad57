import { Injectable } from '@nestjs/common';
import { type BillingCycle, periodOfCycle } from '../billing-period/billing-cycle.js';
import type { Calendar } from '../billing-period/calendar.js';
import { databaseNow, type Sql } from '../database/sql.js';
import { type Account, type Credit, openAccount } from '../limits/account.js';
import { resetAccount } from '../limits/account-rollover.js';
import { endLastPeriod, followCycle, type TenantPlan } from '../limits/period-end.js';
import { addCredit, removeCredit } from '../limits/funding.js';
import { DEFAULT_METER } from '../limits/amounts.js';
import { countOpeningUsage } from '../limits/opening-usage.js';
import { NO_KEY_ID } from './no-key.js';
import { PlanCache } from '../plans/plan-cache.js';
import {
  type AccountColumns,
  type CalendarColumns,
  calendarOf,
  currentAccount,
  planOf,
  storeAccount,
} from './store/account-row.js';
import { AccountsRepository } from './store/accounts.repository.js';
import { EndedPeriodsRepository } from './store/ended-periods.repository.js';
import type { OverageCaps } from '../limits/overage-caps.js';
import { rearmForCredits } from '../limits/thresholds.js';

/** A tenant's account as of `now`, the database's time. */
export interface CurrentAccount extends TenantPlan {
  tenantId: string;
  account: Account;
  /** The limits have these applied. */
  caps: OverageCaps;
  /** The tenant's own, which takes over when the period ends. */
  calendar: Calendar;
  now: number;
}

/** Tenants' counters, for all but spending. A method that changes them runs in the caller's transaction. */
@Injectable()
export class AccountService {
  constructor(
    private readonly accounts: AccountsRepository,
    private readonly plans: PlanCache,
    private readonly periods: EndedPeriodsRepository,
  ) {}

  /** The account of a new tenant, and the columns that its row has to be inserted with. */
  async open(
    sql: Sql,
    tenantId: string,
    settings: CalendarColumns,
    cycle?: BillingCycle,
  ): Promise<{ account: Account; columns: AccountColumns }> {
    const now = await databaseNow(sql);
    const account = openAccount(calendarOf(settings), now);
    account.period = (cycle && periodOfCycle(cycle, now)) ?? account.period;
    const stored = storeAccount(tenantId, account);
    return {
      account,
      columns: {
        ...stored,
        period_start: new Date(stored.period_start),
        period_end: new Date(stored.period_end),
      },
    };
  }

  /** For a tenant that the same transaction has just created. Resolves with what was counted; the rest is overrun. */
  async addOpeningUsage(transaction: Sql, tenantId: string, usage: number): Promise<number> {
    const current = await this.read(transaction, tenantId);
    if (!current) throw new Error('A new tenant has no row');
    const { account, limits } = current;
    const amount = countOpeningUsage(account, limits, usage);
    const line = { keyId: NO_KEY_ID, meter: DEFAULT_METER, feature: '', amount, overrun: usage - amount };
    const history = [{ ...line, credited: 0, overage: 0, billed: 0 }];
    await this.accounts.writeWithHistory(transaction, [{ tenantId, account, history }]);
    return amount;
  }

  /** Comes first. Read the tenant in a later statement, which sees all that the last holder wrote. */
  lock(transaction: Sql, tenantId: string): Promise<void> {
    return this.accounts.waitForLock(transaction, tenantId);
  }

  async read(sql: Sql, tenantId: string): Promise<CurrentAccount | undefined> {
    const [current] = await this.readMany(sql, [tenantId]);
    return current;
  }

  /** Of those that exist, in no order. */
  async readMany(sql: Sql, tenantIds: string[]): Promise<CurrentAccount[]> {
    const rows = await this.accounts.read(sql, tenantIds);
    const plans = await this.plans.plansOf(sql, rows);
    return rows.map((row) => {
      const plan = planOf(row, plans);
      return {
        ...plan,
        tenantId: row.id,
        account: currentAccount(row, plan),
        caps: { overage_caps: row.overage_caps, own_overage_caps: row.own_overage_caps },
        calendar: calendarOf(row),
        now: row.now,
      };
    });
  }

  /** By id, the zone that each tenant's days were last cut in. A deleted tenant is left out. */
  async timezonesOf(sql: Sql, tenantIds: string[]): Promise<Map<string, string>> {
    const rows = await this.accounts.read(sql, tenantIds);
    return new Map(rows.map(({ id, counters }) => [id, counters.calendar.timezone]));
  }

  addCredit(transaction: Sql, current: CurrentAccount, credit: Credit): Promise<void> {
    const { account, limits } = current;
    addCredit(account, credit);
    rearmForCredits({ account, tenantLimits: limits }, credit.meter);
    return this.save(transaction, current);
  }

  removeCredit(transaction: Sql, current: CurrentAccount, id: string): Promise<void> {
    removeCredit(current.account, id);
    return this.save(transaction, current);
  }

  /** For a change of what the account counts besides usage, such as its members. */
  async save(transaction: Sql, current: CurrentAccount): Promise<void> {
    if (current.account.ended) await this.periods.write(transaction, [current]);
    await this.accounts.write(transaction, current.tenantId, current.account);
  }

  /** Comes before a change of settings: a period that ended unnoticed ended under the old calendar, limits and prices. */
  prepareFor(transaction: Sql, current: CurrentAccount): Promise<void> {
    return this.save(transaction, current);
  }

  /** Comes before the tenant is deleted, which ends its period and leaves it a last statement. */
  close(transaction: Sql, current: CurrentAccount): Promise<void> {
    endLastPeriod(current.account, current);
    current.account.ended = current.account.ended?.filter(({ limits }) => limits.pricing);
    return this.periods.write(transaction, [current]);
  }

  followCycle(transaction: Sql, current: CurrentAccount, cycle: BillingCycle): Promise<void> {
    followCycle(current.account, current, cycle);
    return this.save(transaction, current);
  }

  reset(transaction: Sql, current: CurrentAccount): Promise<void> {
    resetAccount(current.account, current.calendar, current.now);
    return this.save(transaction, current);
  }
}
