import { isDeepStrictEqual } from 'node:util';
import { type ChainRow, type MemberRow, blankMember } from '../member-records/member-row.js';
import type { MemberScene } from './member-work.js';
import { type MemberSettings, settingsOf } from './present-member.js';
import { NOT_YOUR_MEMBER } from '../member-records/member-problems.js';
import { PatchMember } from './members.dto.js';
import { ProblemError, invalidRequest } from '../http/problems/problem.js';
import { applyEdit } from './member-edit.js';

/** A member as it is and as a request would have it, each with its place in the tree. */
export interface MemberChange {
  /** Its row, also if it was deleted. */
  stored: MemberRow | null;
  existing: MemberRow | undefined;
  /** The existing member, or else one with nothing set. */
  start: MemberRow;
  row: MemberRow;
  oldAncestors: ChainRow[];
  ancestors: ChainRow[];
  before: MemberSettings | undefined;
  after: MemberSettings;
}

export function changeOf(
  scene: MemberScene,
  id: string,
  stored: MemberRow | null,
  edit: PatchMember,
  editor: 'admin' | 'tenant',
): MemberChange {
  const {
    tree,
    reach,
    current: { tenantId, now },
  } = scene;
  const existing = stored?.deleted_at === null ? stored : undefined;
  const oldAncestors = existing ? reach.require(tree, tenantId, id).slice(1) : [];
  const before = existing && settingsOf(existing, oldAncestors[0]?.id ?? null);
  const stays = edit.parent === undefined || edit.parent === before?.parent;
  const ancestors = stays ? oldAncestors : ancestorsFor(scene, edit.parent ?? null);
  const start = existing ?? blankMember(tenantId, id, undefined, now, stored ?? undefined);
  const row = { ...applyEdit(start, edit, editor, now), parent_uid: ancestors[0]?.uid ?? tenantId };
  if (!existing) row.placed_by_member = reach.own !== undefined;
  else if (!stays && !reach.own) row.placed_by_member = false;
  return {
    stored,
    existing,
    start,
    row,
    oldAncestors,
    ancestors,
    before,
    after: settingsOf(row, ancestors[0]?.id ?? null),
  };
}

export function changesAnything({ start, row, before, after }: MemberChange): boolean {
  if (JSON.stringify(before) !== JSON.stringify(after)) return true;
  // An operator who repeats what the tenant set takes it over, which is a change that no answer shows.
  return !isDeepStrictEqual([row.set_by_tenant, row.disabled_by], [start.set_by_tenant, start.disabled_by]);
}

/** Without a parent, a member goes as high as the caller reaches. */
function ancestorsFor({ tree, reach, current }: MemberScene, parentId: string | null): ChainRow[] {
  const chain = tree.chainOf(parentId === null ? reach.own : tree.find(current.tenantId, parentId));
  if (!reach.ownsBelow(chain)) throw ProblemError.from(NOT_YOUR_MEMBER);
  if (parentId !== null && chain.length === 0)
    throw invalidRequest({ field: 'parent', message: 'is not a member of the tenant. Create it first' });
  return chain;
}
