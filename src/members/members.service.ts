import { Injectable } from '@nestjs/common';
import { AuditService } from '../audit/audit.service.js';
import { CLEARED, checkRunRules } from './member-edit.js';
import type { ChainRow, MemberRow } from '../member-records/member-row.js';
import { EditCondition, PutCondition, checkUnchanged } from '../http/input/edit-condition.js';
import { Member, PatchMember, PutMember } from './members.dto.js';
import { type MemberChangeContext, type MemberScene, MemberWork } from './member-work.js';
import { MemberReadingService } from './member-reading.service.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { type MemberSettings, payerOf } from './present-member.js';
import { MembersRepository } from './members.repository.js';
import { tooManyMembers } from '../member-records/member-problems.js';
import { ProblemError, invalidRequest } from '../http/problems/problem.js';
import { USE_PATCH, Warning, withAdvice, withWarnings, mailWarnings } from '../http/input/warnings.js';
import { boundInTheWay, countMember, leaveParent, limitsOfMember, MAX_DEPTH } from '../limits/members.js';
import { countEdit, checkMayChange } from './self-service.js';
import { nextUpdatedAt } from '../database/updated-at.js';
import { ownLimitWarnings } from '../plans/limit-warnings.js';
import { removedFromLists } from '../plans/removed-limits.js';
import { ConfigService } from '@nestjs/config';
import type { Settings } from '../settings/settings.js';
import { type MemberChange, changeOf, changesAnything } from './member-change.js';

/** Creates and edits members. */
@Injectable()
export class MembersService {
  constructor(
    private readonly work: MemberWork,
    private readonly members: MembersRepository,
    private readonly records: MemberRecordsService,
    private readonly reading: MemberReadingService,
    private readonly audit: AuditService,
    private readonly config: ConfigService<Settings, true>,
  ) {}

  put(
    context: MemberChangeContext,
    id: string,
    request: PutMember,
    condition: PutCondition,
  ): Promise<Member> {
    return this.work.change(context, [id, request.parent], (scene) => {
      const chain = scene.tree.chainOf(scene.tree.find(context.tenantId, id));
      // A manager can set only a teammate's limits, so those are all that its PUT replaces.
      const isTeammate = chain.length > 0 && !scene.reach.ownsBelow(chain.slice(1));
      const cleared = isTeammate ? { quotas: null, rate_limits: null } : CLEARED;
      const given = Object.entries(request).filter(([, value]) => value !== undefined);
      return this.store(
        scene,
        context,
        id,
        { ...cleared, ...Object.fromEntries(given) },
        condition,
        USE_PATCH,
      );
    });
  }

  patch(
    context: MemberChangeContext,
    id: string,
    request: PatchMember,
    condition: EditCondition,
  ): Promise<Member> {
    return this.work.change(context, [id, request.parent], (scene) => {
      scene.reach.require(scene.tree, context.tenantId, id);
      return this.store(scene, context, id, request, condition);
    });
  }

  /** `advice` ends each warning of a limit that was removed. */
  private async store(
    scene: MemberScene,
    context: MemberChangeContext,
    id: string,
    edit: PatchMember,
    condition: PutCondition,
    advice?: string,
  ): Promise<Member> {
    const { transaction, current, reach } = scene;
    const stored = await this.records.find(transaction, context.tenantId, id);
    const change = changeOf(scene, id, stored, edit, context.caller ? 'tenant' : 'admin');
    const { existing, row, ancestors, before, after } = change;
    checkUnchanged(condition, 'member', existing);
    checkRunRules(existing, row, ancestors[0]);
    if (context.caller) checkMayChange(reach, change, current.limits);
    if (row.parent_uid !== existing?.parent_uid) await this.place(scene, row, ancestors, stored);
    const bound = boundInTheWay(payerOf(current), existing, row);
    if (bound) throw ProblemError.from(tooManyMembers(bound, current.limits.max_members));

    if (changesAnything(change)) await this.save(scene, context, change);
    const given = { quotas: edit.quotas ?? [], rate_limits: edit.rate_limits ?? [] };
    return withWarnings(await this.reading.presentOne(scene, row), [
      ...withAdvice(before ? removalsOf(before, after, edit, advice !== undefined) : [], advice),
      ...mailWarnings(edit, this.config.get('mail') !== undefined),
      ...ownLimitWarnings(given, limitsOfMember(row, current.limits).limits),
    ]);
  }

  private async save(
    { transaction, current }: MemberScene,
    { tenantId, actor, caller }: MemberChangeContext,
    { stored, existing, row, before, after }: MemberChange,
  ): Promise<void> {
    // Disabling a member must not have to wait for tomorrow.
    if (caller && !(before?.disabled === false && after.disabled)) countEdit(current.account);
    if (stored) row.updated_at = nextUpdatedAt(stored.updated_at, current.now);
    countMember(current.account, existing, row);
    await this.work.save(transaction, current, [row]);
    await this.audit.record(transaction, actor, {
      action: before ? 'member.updated' : 'member.created',
      tenantId,
      before,
      after: { ...after, updated_at: row.updated_at },
    });
  }

  /** For a member that is new or gets another parent. */
  private async place(
    { transaction, current }: MemberScene,
    row: MemberRow,
    ancestors: ChainRow[],
    stored: MemberRow | null,
  ): Promise<void> {
    if (ancestors.some(({ uid }) => uid === row.uid))
      throw invalidRequest({ field: 'parent', message: 'must not be the member itself, or one below it' });
    const below =
      stored?.deleted_at === null ? await this.members.heightBelow(transaction, row, current.now) : 0;
    if (ancestors.length + 1 + below > MAX_DEPTH)
      throw invalidRequest({
        field: 'parent',
        message: `would make the tree deeper than ${MAX_DEPTH} levels`,
      });
    if (stored && stored.parent_uid !== row.parent_uid) leaveParent(row.counters);
  }
}

/** A `PUT` that leaves out the parent takes the member from under its budgets, which is easily done by accident. */
function removalsOf(
  before: MemberSettings,
  after: MemberSettings,
  edit: PatchMember,
  isPut: boolean,
): Warning[] {
  const warnings = removedFromLists(before, after);
  if (isPut && edit.parent === null && before.parent !== after.parent)
    warnings.push({ field: 'parent', message: `This moves the member out of "${before.parent ?? ''}".` });
  return warnings;
}
