import { Injectable } from '@nestjs/common';
import { ApiKeysService } from '../api-keys/api-keys.service.js';
import { AuditService } from '../audit/audit.service.js';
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
  ) {}

  async delete(context: MemberChangeContext, id: string, { erase }: DeleteMemberQuery): Promise<void> {
    await this.work.change(context, [id], async (scene) => {
      const stored = scene.tree.stored(context.tenantId, id);
      // An erasure is also for a member that was deleted earlier, and finishes one that was interrupted.
      const isInReach = !scene.reach.own || stored?.parent_uid === scene.reach.own.uid;
      if (!erase || !stored?.deleted_at || !isInReach) await this.markDeleted(scene, context, id);
    });
    if (erase)
      await this.work.change(context, [], ({ transaction }) =>
        this.members.erase(transaction, context.tenantId, id),
      );
  }

  private async markDeleted(
    { transaction, current, tree, reach }: MemberScene,
    context: MemberChangeContext,
    id: string,
  ): Promise<void> {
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
    await this.work.save(transaction, current, [{ ...row, deleted_at: new Date(now) }]);
    await this.audit.record(transaction, actor, {
      action: 'member.deleted',
      tenantId,
      before: settingsOf(row, ancestors[0]?.id ?? null),
    });
    await this.keys.revokeOfMember(transaction, context, id, now);
    await this.sessions.closeOfMember(transaction, tenantId, id);
  }
}
