import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { TransactionListeners } from '../database/transaction-listeners.js';
import { type Page, type PageWindow, readPage } from '../http/input/pagination.js';
import { parseTime } from '../http/input/parse-time.js';
import { type Actor, PORTAL_ACTOR_NAME } from '../access/actor.js';
import type { AuditEntry, AuditQuery } from './audit.dto.js';
import { AuditRepository } from './audit.repository.js';
import type { Change, StoredChange } from './change.js';
import { labelOf, MemberReadingsService } from '../member-records/member-readings.service.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';

@Injectable()
export class AuditService {
  /** Told of every change, within its transaction. */
  readonly listeners = new TransactionListeners<Change>();

  constructor(
    private readonly database: Database,
    private readonly entries: AuditRepository,
    private readonly tenants: TenantLookupService,
    private readonly members: MemberReadingsService,
  ) {}

  /** Takes the change's own transaction, so that neither is ever stored without the other. */
  async record(transaction: Sql, actor: Actor, change: Change): Promise<void> {
    await this.entries.insert(transaction, actor, change);
    await this.listeners.notify(transaction, change);
  }

  async list(query: AuditQuery): Promise<Page<AuditEntry>> {
    const page = await this.read(query);
    await this.nameMembers(page.data);
    if (!query.tenant_names) return page;
    const names = await this.tenants.namesOf(
      this.database,
      page.data.flatMap(({ tenant_id }) => tenant_id ?? []),
    );
    const data = page.data.map((entry) => ({
      ...entry,
      tenant_name: names.get(entry.tenant_id ?? '') ?? null,
    }));
    return { ...page, data };
  }

  private async nameMembers(entries: AuditEntry[]): Promise<void> {
    const byMembers = entries.flatMap((entry) => {
      const { actor, actor_id: uid, tenant_id: tenant } = entry;
      return actor === PORTAL_ACTOR_NAME && uid && tenant ? { entry, tenant, uid } : [];
    });
    const labels = await this.members.findLabels(this.database, byMembers);
    for (const { entry, uid } of byMembers) entry.actor_member = labelOf(labels, uid).member;
  }

  private read(query: AuditQuery): Promise<Page<AuditEntry>> {
    const [from, to] = [query.from, query.to].map((time) => (time ? new Date(parseTime(time)) : undefined));
    const filter = { tenantId: query.tenant_id, actor: query.actor, from, to };
    return readPage(
      query,
      (page) =>
        this.database.transaction((snapshot) => this.entries.list(snapshot, filter, page), {
          snapshot: true,
        }),
      ({ id, at, actor, actor_id, action, tenant_id, before, after, reason }) => ({
        id,
        at,
        actor,
        actor_id,
        action,
        tenant_id,
        before,
        after,
        reason,
      }),
    );
  }

  /** For an object, such as a `webhook`, whose `url` has become a secret since earlier entries showed it. */
  maskUrls(transaction: Sql, kind: string, id: string, mask: (url: string) => string): Promise<void> {
    return this.entries.rewriteUrls(transaction, kind, id, mask);
  }

  /** Oldest first. */
  changesOf(transaction: Sql, tenantId: string, window: PageWindow): Promise<StoredChange[]> {
    return this.entries.listOfTenant(transaction, tenantId, window);
  }
}
