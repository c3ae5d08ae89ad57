import { text } from '../http/input/rules.js';
import type { TenantEntity } from './tenant.entity.js';
import type { Problem } from '../http/problems/problem.js';

export const TENANT_UNKNOWN: Problem = {
  code: 'not_found',
  detail: 'There is no such tenant. Check its id or external id.',
};

export const EXTERNAL_ID = text(255);

export type TenantProfile = Pick<
  TenantEntity,
  'id' | 'name' | 'external_id' | 'plan_name' | 'status' | 'metadata'
>;

export interface TenantStatusNow extends Pick<TenantEntity, 'id' | 'status'> {
  /** By the database's clock. */
  now: number;
}

export type TenantIdentity = Pick<TenantEntity, 'id' | 'stripe_customer_id' | 'created_at'>;
