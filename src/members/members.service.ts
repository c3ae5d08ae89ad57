import { Injectable } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { AuditService } from '../audit/audit.service.js';
import { CLEARED, applyEdit, checkRunRules } from './member-edit.js';
import { type ChainRow, type MemberRow, blankMember } from '../member-records/member-row.js';
import { EditCondition, PutCondition, checkUnchanged } from '../http/input/edit-condition.js';
import { Member, PatchMember, PutMember } from './members.dto.js';
import { type MemberChangeContext, type MemberScene, MemberWork } from './member-work.js';
import { MemberReadingService } from './member-reading.service.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { type MemberSettings, payerOf, settingsOf } from './present-member.js';
import { MembersRepository } from './members.repository.js';
import { NOT_YOUR_MEMBER, tooManyMembers } from '../member-records/member-problems.js';
import { ProblemError, invalidRequest } from '../http/problems/problem.js';
import { USE_PATCH, Warning, withAdvice, mailWarnings, withWarnings } from '../http/input/warnings.js';
import { boundInTheWay, countMember, leaveParent, limitsOfMember, MAX_DEPTH } from '../limits/members.js';
import { checkMayLeave, checkNotLoosened, checkOnlyLimitsChange, countEdit } from './self-service.js';
import { followTenant } from '../limits/account.js';
import { nextUpdatedAt } from '../database/updated-at.js';
import { ownLimitWarnings } from '../plans/limit-warnings.js';
import { removedFromLists } from '../plans/removed-limits.js';
import { ConfigService } from '@nestjs/config';
import type { Settings } from '../settings/settings.js';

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
    { tenantId, actor, caller }: MemberChangeContext,
    id: string,
    edit: PatchMember,
    condition: PutCondition,
    advice?: string,
  ): Promise<Member> {
    const { transaction, current, tree, reach } = scene;
    const { account, limits, now } = current;
    const stored = await this.records.find(transaction, tenantId, id);
    const existing = stored?.deleted_at === null ? stored : undefined;
    const oldAncestors = existing ? reach.require(tree, tenantId, id).slice(1) : [];
    const isTeammate = existing !== undefined && !reach.ownsBelow(oldAncestors);
    const ancestors =
      edit.parent === undefined || (isTeammate && edit.parent === (oldAncestors[0]?.id ?? null))
        ? oldAncestors
        : ancestorsFor(scene, edit.parent);
    const [parent] = ancestors;
    const parent_uid = parent?.uid ?? tenantId;
    // A member that comes back has its usage and history, which a colleague must not get to see.
    if (reach.own && stored?.deleted_at && stored.parent_uid !== parent_uid)
      throw ProblemError.from(NOT_YOUR_MEMBER);
    checkUnchanged(condition, 'member', existing);

    const start = existing ?? blankMember(tenantId, id, undefined, now, stored ?? undefined);
    const row = { ...applyEdit(start, edit, caller ? 'tenant' : 'admin', now), parent_uid };
    const before = existing && settingsOf(existing, oldAncestors[0]?.id ?? null);
    const settings = settingsOf(row, parent?.id ?? null);
    const isUnchanged = JSON.stringify(before) === JSON.stringify(settings);
    checkRunRules(existing, row, parent);
    if (before && isTeammate) {
      if (!reach.own?.is_manager)
        throw new ProblemError('forbidden', 'A member can change only the members below it.');
      checkOnlyLimitsChange(before, settings, id === reach.own.id);
    }
    if (caller) {
      checkNotLoosened(start, row, limits, !existing);
      checkMayLeave(
        oldAncestors.filter((ancestor) => !ancestors.includes(ancestor)),
        limits,
      );
    }
    if (parent_uid !== existing?.parent_uid) await this.place(scene, row, ancestors, stored);
    const bound = boundInTheWay(payerOf(current), existing, row);
    if (bound) throw ProblemError.from(tooManyMembers(bound, limits.max_members));

    // An operator who repeats what the tenant set takes it over, which is a change that no answer shows.
    const isSameOwner = isDeepStrictEqual(
      [row.set_by_tenant, row.disabled_by],
      [start.set_by_tenant, start.disabled_by],
    );
    if (!isUnchanged || !isSameOwner) {
      // Disabling a member must not have to wait for tomorrow.
      if (caller && !(before?.disabled === false && settings.disabled)) countEdit(account);
      if (stored) row.updated_at = nextUpdatedAt(stored.updated_at, now);
      countMember(account, existing, row);
      await this.work.save(transaction, current, [row]);
      const after = { ...settings, updated_at: row.updated_at };
      await this.audit.record(transaction, actor, {
        action: before ? 'member.updated' : 'member.created',
        tenantId,
        before,
        after,
      });
    }
    return withWarnings(await this.reading.presentOne(scene, row), [
      ...withAdvice(before ? removalsOf(before, settings, edit, advice !== undefined) : [], advice),
      ...mailWarnings(edit, this.config.get('mail') !== undefined),
      ...ownLimitWarnings(
        { quotas: edit.quotas ?? [], rate_limits: edit.rate_limits ?? [] },
        limitsOfMember(row, limits).limits,
      ),
    ]);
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
    if (!stored || stored.parent_uid === row.parent_uid) return;
    followTenant(row.counters, current.account.counters);
    leaveParent(row.counters);
  }
}

/** Without a parent, a member goes as high as the caller reaches. */
function ancestorsFor({ tree, reach, current }: MemberScene, parentId: string | null): ChainRow[] {
  const chain = tree.chainOf(parentId === null ? reach.own : tree.find(current.tenantId, parentId));
  if (!reach.ownsBelow(chain)) throw ProblemError.from(NOT_YOUR_MEMBER);
  if (parentId !== null && chain.length === 0)
    throw invalidRequest({ field: 'parent', message: 'is not a member of the tenant. Create it first' });
  return chain;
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
