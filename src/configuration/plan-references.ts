import type { Snapshot } from './snapshot.js';

export interface PlanReference {
  /** The upstream or the gateway. */
  owner: string;
  field: string;
  plan: string;
}

/** Wherever an upstream or a rule has a list called `plans`. */
export function planReferencesIn({ upstreams, gateway }: Snapshot): PlanReference[] {
  const owners: [string, object][] = [...upstreams].map(([name, upstream]) => [
    `upstreams.${name}`,
    upstream,
  ]);
  owners.push(['gateway', gateway]);
  return owners.flatMap(([owner, value]) =>
    referencesUnder(value, owner).map((found) => ({ owner, ...found })),
  );
}

function referencesUnder(value: unknown, path: string): Omit<PlanReference, 'owner'>[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, member]) =>
    name === 'plans' && Array.isArray(member)
      ? member.map((plan: string, index) => ({ field: `${path}.plans.${index}`, plan }))
      : referencesUnder(member, `${path}.${name}`),
  );
}
