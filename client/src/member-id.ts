/** Your own id for a member. A whole number stands for its digits. */
export type MemberId = string | number;

/** For values from an application's own functions. JSON would turn NaN into null, which names no member. */
export function toMember(value: unknown): string | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' && Number.isSafeInteger(value)) return String(value);
  throw new TypeError('Tallygate: name a member with text or a whole number.');
}

/** The `{member}` of a path, before it is percent-encoded. */
export function memberPathId(id: MemberId): string {
  const member = toMember(id);
  // A URL drops these, and the call would reach another route.
  if (member === undefined || member === '.' || member === '..') {
    throw new TypeError('Tallygate: a member’s id cannot be empty, . or ..');
  }
  return member;
}
