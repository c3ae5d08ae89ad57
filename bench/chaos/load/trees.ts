import type { Dice } from '../dice.js';
import type { Replica } from '../rig/replica.js';
import type { Caller } from './caller.js';
import { ROOMY_LIMIT, type Tenant, type Tree } from './journal.js';

export const DEPARTMENT = 'research';
export const TEAMS: [string, string] = ['search', 'vision'];
export const FIRST_USER = 'ada';
/** From the top down, each with its parent. */
const LEVELS: [kind: string, parents: Record<string, string | undefined>][] = [
  ['department', { [DEPARTMENT]: undefined }],
  ['team', { search: DEPARTMENT, vision: DEPARTMENT }],
  ['user', { ada: 'search', bob: 'vision' }],
];
/** The first call of each creates it, directly under the tenant, if a seat is free. */
const NEWCOMERS = ['cy', 'dee', 'eve', 'fay'];
const USERS = [FIRST_USER, FIRST_USER, FIRST_USER, 'bob', 'bob', 'bob', ...NEWCOMERS];

export const ROOMY_TREE: Tree = {
  plan: 'chaos-roomy-members',
  quotas: { department: ROOMY_LIMIT, team: ROOMY_LIMIT, user: ROOMY_LIMIT },
  seats: USERS.length,
};

/** Each level has less than those below it together, so any of them can be the one that refuses. */
export const TIGHT_TREE: Tree = {
  plan: 'chaos-tight-members',
  quotas: { department: 60, team: 40, user: 30 },
  seats: 4,
};

/** Every member gets a quota, so each answer lists the whole chain that it was charged to. */
export function putPlanOf(caller: Caller, replica: Replica, { plan, quotas, seats }: Tree): Promise<unknown> {
  const member_defaults = Object.entries(quotas).map(([kind, limit]) => ({
    kind,
    quotas: [{ name: 'budget', period: 'month', limit }],
  }));
  const definition = { member_defaults, max_members: seats, require_member: true };
  return caller.admin(replica, `/v1/plans/${plan}`, definition, 'PUT');
}

/** `settings` are by member. */
export async function plantTree(
  caller: Caller,
  replica: Replica,
  tenantId: string,
  settings: Record<string, object> = {},
): Promise<void> {
  for (const [kind, parents] of LEVELS) {
    for (const [id, parent] of Object.entries(parents))
      await caller.admin(replica, pathOf(tenantId, id), { kind, parent, ...settings[id] }, 'PUT');
  }
}

export function plantedChainOf(id: string | undefined): string[] {
  if (id === undefined) return [];
  return [id, ...plantedChainOf(LEVELS.find(([, parents]) => id in parents)?.[1][id])];
}

export function someUser(dice: Dice): string {
  return USERS[dice.between(0, USERS.length - 1)] ?? FIRST_USER;
}

/** It may fail, for a user who has no seat or during an outage. The checks take each call's chain from its answer. */
export async function moveSomeone(
  caller: Caller,
  replica: Replica,
  { id }: Tenant,
  dice: Dice,
): Promise<void> {
  const [parent] = dice.shuffle(TEAMS);
  await caller.admin(replica, pathOf(id, someUser(dice)), { parent }, 'PATCH').catch(() => undefined);
}

function pathOf(tenantId: string, member: string): string {
  return `/v1/tenants/${tenantId}/members/${member}`;
}
