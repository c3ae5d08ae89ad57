import { api, type Schemas, unwrap } from '../../shared/api.js';

export const STATUSES = {
  different: 'Stripe disagrees',
  pending: 'Pending',
  owed_back: 'Owed back',
  sent: 'Sent in full',
};
export type Status = keyof typeof STATUSES;

export function readLines(query: {
  tenant_id?: string;
  status?: Status;
  limit: number;
  cursor?: string;
}): Promise<Schemas['OverageLinePage']> {
  return unwrap(api.GET('/v1/stripe/reconciliation', { params: { query } }));
}
