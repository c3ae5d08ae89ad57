import { Injectable } from '@nestjs/common';
import { AuditService } from '../audit/audit.service.js';
import type { Sql } from '../database/sql.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { OutagesService } from '../proxy/health/outages.service.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import type { QuotaAlert } from '../usage/decide/batch-state.js';
import { StatementCloser } from '../usage/statements/statement-closer.js';
import { UsageService } from '../usage/usage.service.js';
import { DeliveriesRepository } from './deliveries.repository.js';
import {
  eventOfAlert,
  eventOfOutage,
  eventsOfChange,
  isAlert,
  type QuotaEvent,
  type Mail,
  STATEMENT_CLOSED,
} from './events.js';
import { MailBound } from './mail/mail-bound.js';

/** Queues the deliveries of each event, in the transaction that caused it. */
@Injectable()
export class EventRecorder {
  constructor(
    private readonly deliveries: DeliveriesRepository,
    private readonly tenants: TenantLookupService,
    private readonly members: MemberRecordsService,
    private readonly mailBound: MailBound,
    usage: UsageService,
    audit: AuditService,
    outages: OutagesService,
    statements: StatementCloser,
  ) {
    statements.listeners.add((transaction, data) =>
      deliveries.recordEvents(transaction, [{ type: STATEMENT_CLOSED, data }]),
    );
    usage.listeners.add((transaction, events) => this.recordAlerts(transaction, events.filter(isAlert)));
    audit.listeners.add((transaction, change) =>
      deliveries.recordEvents(transaction, eventsOfChange(change)),
    );
    outages.listeners.add((transaction, change) =>
      deliveries.recordEvents(transaction, [eventOfOutage(change)]),
    );
  }

  /** At most five statements, however many alerts. Names and addresses are read here to spare every other batch. */
  private async recordAlerts(transaction: Sql, alerts: QuotaAlert[]): Promise<void> {
    const [first] = alerts;
    if (!first) return;
    const tenants = await this.tenants.contactsOf(transaction, [
      ...new Set(alerts.map(({ tenantId }) => tenantId)),
    ]);
    const members = await this.members.findByUids(
      transaction,
      alerts.flatMap(({ tenantId, member }) => (member ? { tenant: tenantId, uid: member.uid } : [])),
    );
    const events: QuotaEvent[] = [];
    const mails: Mail[] = [];
    for (const alert of alerts) {
      const tenant = tenants.get(alert.tenantId);
      const event = eventOfAlert(alert, tenant);
      events.push(event);
      const owner = alert.member ? members.get(alert.member.uid) : tenant;
      const recipients = new Map(owner?.alert_emails?.map((address) => [address.toLowerCase(), address]));
      for (const recipient of recipients.values()) mails.push({ ...event, recipient });
    }
    await this.deliveries.recordEvents(transaction, events);
    await this.deliveries.recordMails(transaction, await this.mailBound.admit(transaction, mails, first.at));
  }
}
