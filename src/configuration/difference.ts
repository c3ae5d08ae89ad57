import type { ChangedField } from './configuration.dto.js';

export function changedFields(before: object | undefined, after: object | undefined): ChangedField[] {
  const [old, next] = [new Map(leavesOf(before, '')), new Map(leavesOf(after, ''))];
  return [...new Set([...next.keys(), ...old.keys()])]
    .map((field) => ({ field, before: old.get(field), after: next.get(field) }))
    .filter((change) => change.before !== change.after);
}

/** Header values are compared, and go no further. */
export function changedHeaders(
  before: Map<string, string | undefined>,
  after: Map<string, string | undefined>,
): ChangedField[] {
  return [...new Set([...after.keys(), ...before.keys()])]
    .filter((name) => before.has(name) !== after.has(name) || before.get(name) !== after.get(name))
    .map((name) => ({
      field: `headers.${name}`,
      before: before.has(name) ? '(secret)' : undefined,
      after: after.has(name) ? '(secret)' : undefined,
    }));
}

/** An empty list is a leaf, because it may mean "none" where an absent one means "all". */
function leavesOf(value: unknown, path: string): [string, string][] {
  if (value === undefined) return [];
  const members = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  if (members.length === 0) return path === '' ? [] : [[path, JSON.stringify(value)]];
  return members.flatMap(([name, member]) => leavesOf(member, path === '' ? name : `${path}.${name}`));
}
