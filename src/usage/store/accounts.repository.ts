import { Injectable } from '@nestjs/common';
import type { SelectQueryBuilder } from 'typeorm';
import { dayEndingAt } from '../../billing-period/dates.js';
import { CATALOG_VERSION } from '../../catalog/catalog-version.js';
import { type AmongTenants, shardStatement } from '../../database/shards/shard-statement.js';
import { prepared, type Sql } from '../../database/sql.js';
import type { Account } from '../../limits/account.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { TenantEntity } from '../../tenant-records/tenant.entity.js';
import type { PastTime } from '../../limits/late-usage.js';
import { startOfPeriod } from '../../limits/period-end.js';
import type { OwnCaps } from '../../limits/overage-caps.js';
import type { MemberHistoryLine, TenantState } from '../decide/batch-state.js';
import { ACCOUNT_COLUMNS, type AccountRow, storeAccount } from './account-row.js';
import { pinShard } from '../../database/shards/workers.js';

const READ = prepared(`SELECT ${ACCOUNT_COLUMNS} FROM tenants WHERE id = ANY($1::uuid[])`);
const WAIT_FOR_LOCK = prepared('SELECT FROM tenants WHERE id = $1 FOR UPDATE');
/** Divides by zero under any other version. Naming a tenant keeps it on that tenant's worker. */
const REQUIRE_CATALOG_VERSION = prepared(
  `SELECT 1 / (${CATALOG_VERSION} = $2)::int FROM tenants WHERE id = $1`,
);
const EXISTING = prepared('SELECT id FROM tenants WHERE id = ANY($1::uuid[])');

const updateAccounts = (among: AmongTenants): string => `
  UPDATE tenants SET current_usage = account.current_usage, counters = account.counters,
    period_start = from_epoch_ms(account.period_start), period_end = from_epoch_ms(account.period_end)
  FROM json_to_recordset($1)
    AS account (id uuid, current_usage bigint, period_start bigint, period_end bigint, counters json)
  WHERE tenants.id = account.id AND ${among('tenants.id')}`;
const WRITE_ACCOUNTS = shardStatement(updateAccounts);

const ADD_TO_LINE = `SET amount = history.amount + excluded.amount, credited = history.credited + excluded.credited,
  overage = history.overage + excluded.overage, overrun = least(history.overrun + excluded.overrun, ${MAX_AMOUNT})`;

/** All that a usual batch writes. */
const WRITE_ACCOUNTS_AND_HISTORY = shardStatement(
  (among) => `
  WITH accounts AS (${updateAccounts(among)})
  INSERT INTO usage_history AS history
    (tenant_id, day_start, meter, feature, key_id, period_start, amount, credited, overage, overrun, day)
  SELECT tenant, from_epoch_ms(start), meter, feature, key, from_epoch_ms(period), amount, credited, overage, overrun, day
  FROM json_to_recordset($2) AS line (tenant uuid, start bigint, meter text, feature text, key uuid, period bigint,
    amount bigint, credited bigint, overage bigint, overrun bigint, day integer)
  ON CONFLICT (tenant_id, day_start, meter, feature, key_id, period_start) DO UPDATE ${ADD_TO_LINE}`,
);

/** A tenant has many of these lines in one batch, so what they share is sent once, and a zero not at all. */
const WRITE_MEMBER_HISTORY = prepared(`
  INSERT INTO member_history AS history
    (tenant_id, day_start, members, meter, feature, key_id, period_start, amount, credited, overage, overrun, day)
  SELECT tenant, from_epoch_ms(start), members::uuid[], meter, feature, key, from_epoch_ms(period), amount,
    coalesce(credited, 0), coalesce(overage, 0), coalesce(overrun, 0), day
  FROM json_to_recordset($1) AS shared (tenant uuid, start bigint, period bigint, day integer, lines json),
    json_to_recordset(lines)
      AS line (members text, meter text, feature text, key uuid, amount bigint, credited bigint, overage bigint, overrun bigint)
  ON CONFLICT (tenant_id, day_start, members, meter, feature, key_id, period_start) DO UPDATE ${ADD_TO_LINE}`);

/** The counters on the tenant's row. They live there because that row is the lock. */
@Injectable()
export class AccountsRepository {
  /** The `AccountRow` of each tenant whose id is in `$1`. */
  select(sql: Sql): SelectQueryBuilder<TenantEntity> {
    return sql.manager
      .createQueryBuilder(TenantEntity, 'tenant')
      .select(ACCOUNT_COLUMNS)
      .where('id = ANY($1::uuid[])')
      .orderBy('id');
  }

  /** Reads nothing, because a statement that waited would return a stale clock and catalog version. */
  async waitForLock(transaction: Sql, tenantId: string): Promise<void> {
    await pinShard(transaction, tenantId);
    await transaction.query(WAIT_FOR_LOCK, [tenantId]);
  }

  /** For a batch, which has pinned the shard. All is sent at once, so the next statement can go right behind it. */
  async waitBrieflyForLock(transaction: Sql, tenantId: string, timeoutMs: number): Promise<void> {
    await Promise.all([
      transaction.query(`SET LOCAL lock_timeout = ${timeoutMs}`),
      transaction.query(WAIT_FOR_LOCK, [tenantId]),
    ]);
  }

  /** Aborts the transaction if the catalog has changed since the row was read, so a COMMIT can go right behind it. */
  async requireSameCatalog(transaction: Sql, { id, catalog_version }: AccountRow): Promise<void> {
    await transaction.query(REQUIRE_CATALOG_VERSION, [id, catalog_version]);
  }

  async existing(sql: Sql, tenantIds: string[]): Promise<Set<string>> {
    return new Set((await sql.query<{ id: string }>(EXISTING, [tenantIds])).map(({ id }) => id));
  }

  read(sql: Sql, tenantIds: string[]): Promise<AccountRow[]> {
    return sql.query(READ, [tenantIds]);
  }

  /** For a change from outside a batch. The transaction must hold the tenant's lock. */
  async write(transaction: Sql, tenantId: string, account: Account): Promise<void> {
    await WRITE_ACCOUNTS(transaction, [tenantId], [JSON.stringify([storeAccount(tenantId, account)])]);
  }

  /** The transaction must hold the tenant's lock. */
  async writeOwnCaps(transaction: Sql, tenantId: string, caps: OwnCaps): Promise<void> {
    await transaction.manager.update(TenantEntity, { id: tenantId }, { own_overage_caps: caps });
  }

  async writeWithHistory(
    transaction: Sql,
    tenants: Pick<TenantState, 'tenantId' | 'account' | 'history'>[],
  ): Promise<void> {
    const accounts: object[] = [];
    const lines: object[] = [];
    for (const { tenantId: tenant, account, history } of tenants) {
      accounts.push(storeAccount(tenant, account));
      const present = timesOfLines(account);
      for (const { meter, feature, keyId: key, amount, credited, overage, overrun, time } of history) {
        const { period, start, day } = time ? timesOfLateLines(account, time) : present;
        lines.push({ tenant, start, day, meter, feature, key, period, amount, credited, overage, overrun });
      }
    }
    await WRITE_ACCOUNTS_AND_HISTORY(
      transaction,
      tenants.map(({ tenantId }) => tenantId),
      [JSON.stringify(accounts), JSON.stringify(lines)],
    );
  }

  async writeMemberHistory(transaction: Sql, tenants: TenantState[]): Promise<void> {
    const groups = tenants.flatMap(({ tenantId: tenant, account, memberHistory }) => {
      const lines = [...(memberHistory?.values() ?? [])];
      return [
        { tenant, ...timesOfLines(account), lines: lines.filter(({ time }) => !time).map(memberLineOf) },
        ...lines.flatMap((line) =>
          line.time ? { tenant, ...timesOfLateLines(account, line.time), lines: [memberLineOf(line)] } : [],
        ),
      ];
    });
    await transaction.query(WRITE_MEMBER_HISTORY, [JSON.stringify(groups)]);
  }
}

interface LineTimes {
  period: number;
  start: number;
  day: number;
}

function memberLineOf(line: MemberHistoryLine): object {
  return {
    members: `{${line.members.join()}}`,
    meter: line.meter,
    feature: line.feature,
    key: line.keyId,
    amount: line.amount,
    credited: line.credited || undefined,
    overage: line.overage || undefined,
    overrun: line.overrun || undefined,
  };
}

function timesOfLateLines(account: Account, { day, ended, spans }: PastTime): LineTimes {
  if (!ended && !spans.day) return timesOfLines(account);
  return {
    period: ended?.filedAs ?? account.period.start,
    start: Math.max(day.start, ended?.start ?? startOfPeriod(account)),
    day: dayEndingAt(day.end, (ended ?? account.period).timezone),
  };
}

/** A period that was cut anew can reach back into the one that has ended, whose lines must stay apart from its own. */
function timesOfLines(account: Account): LineTimes {
  const { period, today } = account;
  return {
    period: period.start,
    start: Math.max(today.start, period.start, startOfPeriod(account)),
    day: dayEndingAt(today.end, period.timezone),
  };
}
