import { Injectable } from '@nestjs/common';
import { type AmongTenants, shardStatement } from '../database/shards/shard-statement.js';
import { CHAIN_COLUMNS, type ChainRow, type MemberRow, type WantedMember } from './member-row.js';
import type { Headcount } from '../limits/account.js';
import { MemberEntity } from './member.entity.js';
import { RUN, USER } from '../limits/members.js';
import { type Sql, prepared, rowByKey } from '../database/sql.js';
import { memberByUid } from './member-by-uid.js';

/** The members of a tenant that expired in some time, and when the next one will. */
export interface Expiries extends Pick<Headcount, 'seats' | 'runs'> {
  tenant_id: string;
  next: number | null;
  /** Those that are left, if they were to be counted. */
  live_runs: number;
}

export interface DueHeadcount {
  tenant: string;
  since: number;
  until: number;
  recounts: boolean;
}

function memberById(tenant: string, id: string, among: AmongTenants): string {
  return rowByKey('members', `tenant_id = ${tenant} AND id = ${id} AND ${among('tenant_id')}`);
}

const COLUMNS = CHAIN_COLUMNS.map((column) => `member.${column}`).join();

/** Each step reads the distinct parents of the step before, so a member can come back once for each level. */
const FIND_CHAINS = shardStatement(
  (among) => `
  WITH RECURSIVE chain AS (
    SELECT ${COLUMNS} FROM unnest($1::uuid[], $2::text[]) AS wanted (tenant, id), ${memberById('wanted.tenant', 'wanted.id', among)} member
    UNION ALL
    SELECT ${COLUMNS} FROM unnest($3::uuid[], $4::uuid[]) AS wanted (tenant, uid), ${memberByUid('wanted.tenant', 'wanted.uid', among)} member
    UNION ALL
    SELECT ${COLUMNS}
    FROM (SELECT DISTINCT tenant_id, parent_uid FROM chain WHERE parent_uid <> tenant_id AND deleted_at IS NULL) child,
      ${memberByUid('child.tenant_id', 'child.parent_uid', among)} member
  ) SELECT * FROM chain`,
);

/**
 * Going by `ctid` keeps the planner from reading the table to join it. The counters come one on each line, which
 * PostgreSQL takes apart much faster than records of JSON.
 */
const WRITE_COUNTERS = shardStatement(
  (among) => `
  UPDATE members SET counters = changed.counters::json FROM (
    SELECT found.place, given.counters FROM unnest($1::uuid[], string_to_array($2, chr(10))) AS given (uid, counters),
      LATERAL (SELECT ctid AS place FROM members WHERE uid = given.uid AND ${among('tenant_id')} LIMIT 1) found
  ) changed WHERE members.ctid = changed.place AND ${among('members.tenant_id')}`,
);

const SETTINGS = {
  uid: 'uuid',
  parent_uid: 'uuid',
  name: 'text',
  kind: 'text',
  own_limits: 'json',
  set_by_tenant: 'json',
  disabled_by: 'text',
  expires_at: 'timestamptz',
  is_manager: 'boolean',
  placed_by_member: 'boolean',
  opened_by: 'uuid',
  alert_emails: 'json',
  metadata: 'json',
  counters: 'json',
  created_at: 'timestamptz',
  updated_at: 'timestamptz',
  deleted_at: 'timestamptz',
} satisfies Record<Exclude<keyof MemberRow, 'tenant_id' | 'id'>, string>;

const SAVE = prepared(`
  INSERT INTO members (tenant_id, id, ${Object.keys(SETTINGS).join()})
  SELECT * FROM json_to_recordset($1) AS given (tenant_id uuid, id text, ${Object.entries(SETTINGS)
    .map((column) => column.join(' '))
    .join()})
  ON CONFLICT (tenant_id, id) DO UPDATE SET ${Object.keys(SETTINGS)
    .map((column) => `${column} = excluded.${column}`)
    .join()}`);

/** All parts ask for the order of `members_expiry`, which no other index has. */
const FIND_EXPIRIES = shardStatement((among) => {
  const expiring = `FROM members WHERE tenant_id = due.tenant AND ${among('tenant_id')} AND deleted_at IS NULL AND expires_at >`;
  return `
    SELECT due.tenant AS tenant_id, expired.*,
      epoch_ms((SELECT expires_at ${expiring} from_epoch_ms(due.until) ORDER BY expires_at LIMIT 1)) AS next,
      (SELECT count(*) FILTER (WHERE kind = '${RUN}')
       FROM (SELECT kind ${expiring} from_epoch_ms(due.until) AND due.recounts ORDER BY expires_at) later) AS live_runs
    FROM json_to_recordset($1) AS due (tenant uuid, since bigint, until bigint, recounts boolean), LATERAL (
      SELECT count(*) FILTER (WHERE kind = '${USER}' AND disabled_by IS NULL) AS seats, count(*) FILTER (WHERE kind = '${RUN}') AS runs
      FROM (SELECT kind, disabled_by ${expiring} from_epoch_ms(due.since) AND expires_at <= from_epoch_ms(due.until) ORDER BY expires_at) ended
    ) expired`;
});

const FIND_BY_UIDS = shardStatement(
  (among) => `
  SELECT member.* FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant, uid), ${memberByUid('wanted.tenant', 'wanted.uid', among)} member`,
);

/** All of its statements are for the tenants of one shard. */
@Injectable()
export class MemberRecordsRepository {
  findChains(sql: Sql, wanted: WantedMember[]): Promise<ChainRow[]> {
    const byId = wanted.filter((member) => 'id' in member);
    const byUid = wanted.filter((member) => 'uid' in member);
    const values = [
      byId.map(tenantOf),
      byId.map(({ id }) => id),
      byUid.map(tenantOf),
      byUid.map(({ uid }) => uid),
    ];
    return FIND_CHAINS(sql, [...new Set(wanted.map(tenantOf))], values);
  }

  find(sql: Sql, tenantId: string, id: string): Promise<MemberRow | null> {
    return sql.manager.findOneBy(MemberEntity, { tenant_id: tenantId, id });
  }

  findByUids(sql: Sql, wanted: { tenant: string; uid: string }[]): Promise<MemberRow[]> {
    const tenantIds = wanted.map(tenantOf);
    return FIND_BY_UIDS(sql, [...new Set(tenantIds)], [tenantIds, wanted.map(({ uid }) => uid)]);
  }

  findExpiries(sql: Sql, due: DueHeadcount[]): Promise<Expiries[]> {
    return FIND_EXPIRIES(sql, due.map(tenantOf), [JSON.stringify(due)]);
  }

  async writeCounters(transaction: Sql, members: ChainRow[]): Promise<void> {
    const tenantIds = new Set(members.map(({ tenant_id }) => tenant_id));
    const counters = members.map((member) => JSON.stringify(member.counters)).join('\n');
    await WRITE_COUNTERS(transaction, [...tenantIds], [members.map(({ uid }) => uid), counters]);
  }

  async save(transaction: Sql, members: MemberRow[]): Promise<void> {
    await transaction.query(SAVE, [JSON.stringify(members)]);
  }
}

function tenantOf({ tenant }: { tenant: string }): string {
  return tenant;
}
