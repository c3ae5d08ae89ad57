import { Inject, Injectable } from '@nestjs/common';
import { DAY_MS } from '../../billing-period/dates.js';
import type { Sql } from '../../database/sql.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import type { Mail } from '../events.js';
import { type MailCount, MailCountsRepository } from './mail-counts.repository.js';
import { MailMetrics } from './mail-metrics.js';

/** Counted apart, so that a flood about members never takes the place of a tenant's own alert. */
const DAILY_MAILS = { aboutTenant: 200, aboutMembers: 1000 };

/** Tenants choose their members' names and addresses, so they could otherwise use the operator's server for spam. */
@Injectable()
export class MailBound {
  constructor(
    private readonly counts: MailCountsRepository,
    private readonly metrics: MailMetrics,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  /** Answers with the mails that today still has room for. */
  async admit(transaction: Sql, mails: Mail[], now: number): Promise<Mail[]> {
    if (mails.length === 0) return [];
    const groups = new Map<string, MailCount & { mails: Mail[] }>();
    for (const mail of mails) {
      const owner = { tenant_id: mail.data.tenant_id, is_for_members: 'member' in mail.data };
      const group = groups.get(keyOf(owner)) ?? { ...owner, count: 0, mails: [] };
      group.count = group.mails.push(mail);
      groups.set(keyOf(owner), group);
    }
    const totals = await this.counts.add(
      transaction,
      new Date(now - (now % DAY_MS)),
      [...groups.values()].map(({ tenant_id, is_for_members, count }) => ({
        tenant_id,
        is_for_members,
        count,
      })),
    );
    return totals.flatMap((total) => this.withinBound(groups.get(keyOf(total))?.mails ?? [], total));
  }

  private withinBound(mails: Mail[], { tenant_id, is_for_members, count }: MailCount): Mail[] {
    const bound = is_for_members ? DAILY_MAILS.aboutMembers : DAILY_MAILS.aboutTenant;
    if (count <= bound) return mails;
    const room = bound - (count - mails.length);
    if (room >= 0) this.logger.warn({ tenant_id, bound }, 'a tenant has caused too many mails today');
    const admitted = mails.slice(0, Math.max(0, room));
    this.metrics.count('dropped', mails.length - admitted.length);
    return admitted;
  }
}

function keyOf({ tenant_id, is_for_members }: Omit<MailCount, 'count'>): string {
  return `${tenant_id} ${String(is_for_members)}`;
}
