import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { Database } from '../database/database.js';
import { databaseNow, type Sql } from '../database/sql.js';
import type { Page } from '../http/input/pagination.js';
import { notFound } from '../http/problems/problem.js';
import { DEFAULT_METER } from '../limits/amounts.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { callOf, systemCaller } from './call.js';
import type { ReservationRecord } from './decide/batch-state.js';
import { decide } from './decide/decide.js';
import { shownKeyId } from './no-key.js';
import type { OpenReservation, OpenReservationQuery } from './open-reservations.dto.js';
import type { Outcome } from './outcome.js';
import { AccountsRepository } from './store/accounts.repository.js';
import { BatchStore } from './store/batch-store.js';
import { ReservationsRepository } from './store/reservations.repository.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';

/** Lets an operator see and free what a tenant holds, also when the key that placed it is gone. */
@Injectable()
export class OpenReservationsService {
  constructor(
    private readonly database: Database,
    private readonly accounts: AccountsRepository,
    private readonly reservations: ReservationsRepository,
    private readonly store: BatchStore,
    private readonly tenants: TenantLookupService,
    private readonly members: MemberRecordsService,
    private readonly audit: AuditService,
  ) {}

  async list(tenantId: string, { limit, cursor }: OpenReservationQuery): Promise<Page<OpenReservation>> {
    await this.tenants.require(this.database, tenantId);
    const now = await databaseNow(this.database);
    const [expiry, id] = cursor?.split('_') ?? [];
    const after = Number(expiry) > now ? { expiresAt: Number(expiry), id } : { expiresAt: now };
    const found = await this.reservations.listOpen(this.database, tenantId, after, limit + 1);
    const last = found.length > limit ? found[limit - 1] : undefined;
    const wanted = found.flatMap(({ members: [uid] = [] }) => (uid ? { tenant: tenantId, uid } : []));
    const members = await this.members.findByUids(this.database, wanted);
    return {
      data: found.slice(0, limit).map((reservation) => ({
        ...present(reservation),
        member: members.get(reservation.members?.[0] ?? '')?.id,
      })),
      next_cursor: last ? `${last.expiresAt}_${last.id}` : null,
    };
  }

  /** Decided like the tenant's own release, but as a batch of its own, which commits with its audit entry. */
  release(tenantId: string, reservationId: string, actor: Actor): Promise<Outcome> {
    const call = callOf(systemCaller(tenantId), { kind: 'release', reservationId });
    const work = async (transaction: Sql): Promise<Outcome> => {
      await this.accounts.waitForLock(transaction, tenantId);
      const batch = await this.store.load(transaction, await this.accounts.read(transaction, [tenantId]), [
        call,
      ]);
      if (!batch.tenants.has(tenantId)) throw notFound('tenant');
      const reservation = batch.reservations.get(reservationId);
      const before = reservation && reservation.state !== 'released' ? present(reservation) : undefined;
      const outcome = decide(batch, call);
      if (outcome.refusal || !before) return outcome;
      await Promise.all(this.store.write(transaction, batch));
      await this.audit.record(transaction, actor, { action: 'reservation.released', tenantId, before });
      return outcome;
    };
    return this.database.transaction(work, { locksTenant: tenantId });
  }
}

function present({ id, key, cost, expiresAt }: ReservationRecord): OpenReservation {
  const { [DEFAULT_METER]: amount = 0, ...meters } = cost.amounts;
  const expires_at = new Date(expiresAt).toISOString();
  return { id, key_id: shownKeyId(key.id), amount, meters, feature: cost.feature ?? null, expires_at };
}
