import { Injectable } from '@nestjs/common';
import { ApiKeysService } from '../api-keys/api-keys.service.js';
import { AuditService } from '../audit/audit.service.js';
import type { ChainRow } from '../member-records/member-row.js';
import { ErasureService } from '../tenants/erasure.service.js';
import { DeleteMemberQuery } from './members.dto.js';
import { type MemberChangeContext, type MemberScene, MemberWork } from './member-work.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { MembersRepository } from './members.repository.js';
import { ProblemError, conflict, notFound } from '../http/problems/problem.js';
import { checkMayDelete, countEdit } from './self-service.js';
import { countMember } from '../limits/members.js';
import { SessionsService } from '../sessions/sessions.service.js';
import { settingsOf } from './present-member.js';

@Injectable()
export class MemberDeletionService {
  constructor(
    private readonly work: MemberWork,
    private readonly members: MembersRepository,
    private readonly records: MemberRecordsService,
    private readonly keys: ApiKeysService,
    private readonly audit: AuditService,
    private readonly sessions: SessionsService,
    private readonly erasures: ErasureService,
  ) {}

  async delete(context: MemberChangeContext, id: string, { erase }: DeleteMemberQuery): Promise<void> {
    const deleted = await this.work.change(context, [id], async (scene) => {
      const stored = scene.tree.stored(context.tenantId, id);
      // An erasure is also for a member that was deleted earlier, and finishes one that was interrupted.
      const wasDeleted = erase && stored?.deleted_at && (await this.wasInReach(scene, stored));
      return wasDeleted ? stored : this.markDeleted(scene, context, id);
    });
    if (erase) await this.erase(context, deleted);
  }

  /** A deleted member is no longer in the tree, so its last parent decides. */
  private async wasInReach({ transaction, reach }: MemberScene, member: ChainRow): Promise<boolean> {
    if (!reach.own) return true;
    const parent = { tenant: member.tenant_id, uid: member.parent_uid };
    const above = await this.records.findChains(transaction, [parent]);
    return above.some(({ uid }) => uid === reach.own?.uid);
  }

  private async erase(context: MemberChangeContext, { id, uid, deleted_at }: ChainRow): Promise<void> {
    const { tenantId, actor, caller } = context;
    const alias = `erased-${uid}`;
    await this.erasures.eraseMember(
      { tenantId, stripeCustomerIds: [], member: id, alias },
      caller !== undefined,
    );
    await this.work.change(context, [id], async ({ transaction, tree }) => {
      const stored = tree.stored(tenantId, id);
      // Another request has finished the erasure.
      if (stored?.uid !== uid) return;
      if (stored.deleted_at?.getTime() !== deleted_at?.getTime())
        throw conflict(
          'The member was created again during its erasure. Stop what names it, and repeat the request.',
        );
      await this.members.erase(transaction, tenantId, id);
      const change = { action: 'member.erased', tenantId, after: { id: alias } };
      await this.audit.record(transaction, { ...actor, reason: null }, change);
    });
  }

  private async markDeleted(
    { transaction, current, tree, reach }: MemberScene,
    context: MemberChangeContext,
    id: string,
  ): Promise<ChainRow> {
    const { tenantId, actor, caller } = context;
    const { account, now } = current;
    const ancestors = reach.require(tree, tenantId, id).slice(1);
    const row = await this.records.find(transaction, tenantId, id);
    if (!row) throw notFound('member');
    if (!reach.ownsBelow(ancestors))
      throw new ProblemError('forbidden', 'A member can delete only the members below it.');
    if (caller) {
      checkMayDelete(row);
      countEdit(account);
    }
    if ((await this.members.findParents(transaction, tenantId, [row.uid], now)).size > 0)
      throw conflict('The member has members or live runs below it. Move or delete them first.');
    countMember(account, row, undefined);
    const deleted = { ...row, deleted_at: new Date(now) };
    await this.work.save(transaction, current, [deleted]);
    await this.audit.record(transaction, actor, {
      action: 'member.deleted',
      tenantId,
      before: settingsOf(row, ancestors[0]?.id ?? null),
    });
    await this.keys.revokeOfMember(transaction, context, id, now);
    await this.sessions.closeOfMember(transaction, tenantId, id);
    return deleted;
  }
}
