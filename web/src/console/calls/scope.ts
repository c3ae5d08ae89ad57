/** What every list on the page is narrowed to. The dates are in UTC, and `to` is exclusive. */
export interface Scope {
  tenant_id?: string;
  from: string;
  to: string;
}
