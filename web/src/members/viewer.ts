import type { Schemas } from '../shared/api.js';
import type { Member, MemberRoutes } from './member-routes.js';

/** Who is looking at the members. It only decides which controls show: the server does the refusing. */
export interface Viewer {
  routes: MemberRoutes;
  role: 'operator' | 'reader' | 'tenant';
  /** The member that a portal sign-in is bound to. */
  own?: Schemas['SignedInMember'];
  /** The meter that a new budget starts with. */
  usualMeter: string;
  /** The addresses of the pages that can be narrowed to one member, by their titles. */
  pages: Record<string, string>;
}

export interface Rights {
  /** To read its history, calls and keys. */
  canInspect: boolean;
  /** To give it keys, and members below it. */
  canAddTo: boolean;
  canSetLimits: boolean;
  /** To change its other settings, and to delete it. */
  canChange: boolean;
}

/** `isBelowOwn` says whether the member is known to be under the one that the sign-in is bound to. */
export function rightsOver(member: Member, { role, own }: Viewer, isBelowOwn: boolean): Rights {
  const isOwn = member.id === own?.id;
  // Whoever is no manager sees only their own member and those below it.
  const isOwned = !own || isBelowOwn || member.parent === own.id || (!own.manager && !isOwn);
  const isWriter = role !== 'reader';
  return {
    canInspect: isOwned || isOwn,
    canAddTo: isWriter && (isOwned || isOwn) && !isRun(member),
    canSetLimits: isWriter && (isOwned || own.manager),
    canChange: isWriter && isOwned,
  };
}

/** The quota of this name that the viewer cannot raise or remove, if there is one. */
export function ceilingOf(member: Member, name: string, { role, own }: Viewer): Schemas['Quota'] | undefined {
  if (role !== 'tenant') return undefined;
  // A manager cannot loosen their own limits.
  const fixed = member.id === own?.id ? [...member.quotas, ...member.fixed_quotas] : member.fixed_quotas;
  return fixed.find((quota) => quota.name === name);
}

export function isRun({ kind }: Member): boolean {
  return kind === 'run';
}

export function nameOf({ name, id }: Pick<Member, 'id' | 'name'>): string {
  return name ?? id;
}
