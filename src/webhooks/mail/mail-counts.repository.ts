import { Injectable } from '@nestjs/common';
import { prepared, type Sql } from '../../database/sql.js';
import type { MailCountEntity } from './mail-count.entity.js';

export type MailCount = Omit<MailCountEntity, 'day_start'>;

const ADD = prepared(`
  INSERT INTO mail_counts (day_start, tenant_id, is_for_members, count)
  SELECT $1, * FROM json_to_recordset($2) AS given (tenant_id uuid, is_for_members boolean, count integer)
  ON CONFLICT (day_start, tenant_id, is_for_members) DO UPDATE SET count = mail_counts.count + excluded.count
  RETURNING tenant_id, is_for_members, count`);

@Injectable()
export class MailCountsRepository {
  /** Answers with the new totals. */
  add(transaction: Sql, dayStart: Date, counts: MailCount[]): Promise<MailCount[]> {
    return transaction.query(ADD, [dayStart, JSON.stringify(counts)]);
  }
}
