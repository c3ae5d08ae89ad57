const BLANKS = {
  name: null,
  external_id: null,
  stripe_customer_id: null,
  metadata: {},
  alert_emails: [],
  member: null,
  parent: null,
};

/** The snapshot of a tenant, or of something that it owns, without what tells who the tenant is. */
export function anonymous(snapshot: object): object {
  return {
    ...snapshot,
    ...Object.fromEntries(Object.entries(BLANKS).filter(([field]) => field in snapshot)),
  };
}
