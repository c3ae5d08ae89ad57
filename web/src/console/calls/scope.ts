/** What every list on the page is narrowed to. The dates are in UTC, and `to` is exclusive. */
export interface Scope {
  tenant_id?: string;
  member?: string;
  from: string;
  to: string;
}

/** Ends a sentence about what a list lacks. */
export function within({ tenant_id, member }: Scope): string {
  if (member) return 'of this member on these days';
  return tenant_id ? 'of this tenant on these days' : 'on these days';
}
