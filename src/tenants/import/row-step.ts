import { ProblemError } from '../../http/problems/problem.js';
import { DEFAULT_METER } from '../../limits/amounts.js';
import { effectiveLimits, type PlanLimits } from '../../limits/effective-limits.js';
import { mostOpeningUsage } from '../../limits/opening-usage.js';
import type { TenantEntity } from '../../tenant-records/tenant.entity.js';
import { operatorSettings } from '../subscribed-settings.js';
import { defaultSettings, type TenantSettings } from '../tenant-settings.js';
import { subscriptionWarnings, tenantWarnings } from '../tenant-warnings.js';
import type { UpdateTenant } from '../tenants.dto.js';
import type { ImportRow, Remark, RowResult } from './import-row.js';

const SETTINGS = ['name', 'plan_name', 'timezone', 'billing_anchor_day', 'stripe_customer_id'] as const;
const MAX_PADDED_DIGITS = 12;

/** What is stored about the values that some rows name. An owner is a tenant's id. */
export interface Stored {
  /** By external id. */
  tenants: Map<string | null, TenantEntity>;
  /** Of the ids that are the `paddedForms` of new ones. */
  paddedOwners: Map<string, string>;
  plans: Map<string, PlanLimits | undefined>;
  customerOwners: Map<string, string>;
  keyOwners: Map<string, string>;
}

/** What it takes to make a tenant agree with its row. */
export interface Step {
  result: RowResult;
  tenant?: TenantEntity;
  /** Only the settings that differ. */
  change?: UpdateTenant;
  /** The digest of a key to add. */
  newKey?: string;
}

export function stepFor(row: ImportRow, stored: Stored): Step {
  const tenant = stored.tenants.get(row.external_id);
  const differing = SETTINGS.filter((field) => row[field] !== undefined && row[field] !== tenant?.[field]);
  const change: UpdateTenant = Object.fromEntries(differing.map((field) => [field, row[field]]));
  const errors = errorsIn(row, change, tenant, stored);
  if (errors.length > 0) return refusal(errors);

  const newKey = row.key_sha256 && !stored.keyOwners.has(row.key_sha256) ? row.key_sha256 : undefined;
  if (differing.length === 0) return { result: { action: newKey ? 'update' : 'none' }, tenant, newKey };

  const before = tenant ?? defaultSettings(row.plan_name ?? '');
  const plan = stored.plans.get(row.plan_name ?? before.plan_name);
  let after: TenantSettings;
  try {
    after = operatorSettings(before, change, plan !== undefined);
  } catch (error) {
    return refusalFor(error);
  }
  const warnings = [
    ...tenantWarnings(change, plan, after),
    ...subscriptionWarnings(change, before, after),
    ...(tenant
      ? lostOverrides(before, after)
      : [...paddedTwin(row, stored), ...usageWarnings(row, plan, after)]),
  ];
  const action = tenant ? 'update' : 'create';
  return { result: warnings.length > 0 ? { action, warnings } : { action }, tenant, change, newKey };
}

/** What an id may have been before a spreadsheet dropped its leading zeros. */
export function paddedForms(id: string): string[] {
  if (!/^[1-9]\d*$/.test(id)) return [];
  return Array.from({ length: MAX_PADDED_DIGITS - id.length }, (_, more) => '0'.repeat(more + 1) + id);
}

export function refusal(errors: Remark[]): Step {
  return { result: { action: 'refuse', errors } };
}

/** Throws again what is no fault of the row, such as a database that does not answer. */
export function refusalFor(error: unknown): Step {
  if (!(error instanceof ProblemError)) throw error;
  const { code, detail, members } = error.problem;
  if (code !== 'conflict' && code !== 'invalid_request' && code !== 'not_found') throw error;
  const errors = members?.errors as Remark[] | undefined;
  return refusal(errors ?? [{ field: 'external_id', message: `was not stored: ${detail}` }]);
}

function errorsIn(
  row: ImportRow,
  { plan_name }: UpdateTenant,
  tenant: TenantEntity | undefined,
  { plans, customerOwners, keyOwners }: Stored,
): Remark[] {
  const errors: Remark[] = [];
  if (!tenant && plan_name === undefined)
    errors.push({ field: 'plan_name', message: 'is required, because no tenant has this external_id yet' });
  // Elsewhere a plan's name may be just a label. In a file that is far more likely to be a typing mistake.
  if (plan_name !== undefined && !plans.get(plan_name)) {
    const message = 'is not a stored plan. Check its spelling and letter case, or create the plan first';
    errors.push({ field: 'plan_name', message });
  }
  for (const [field, owners] of [
    ['stripe_customer_id', customerOwners],
    ['key_sha256', keyOwners],
  ] as const) {
    const owner = owners.get(row[field] ?? '');
    if (owner !== undefined && owner !== tenant?.id)
      errors.push({ field, message: `belongs to another tenant, whose id is ${owner}` });
  }
  return errors;
}

function lostOverrides(before: TenantSettings, after: TenantSettings): Remark[] {
  const fields = Object.keys(before) as (keyof TenantSettings)[];
  const lost = fields.filter(
    (field) => field !== 'subscription' && before[field] !== null && after[field] === null,
  );
  if (lost.length === 0) return [];
  return [
    { field: 'plan_name', message: `The move to this plan removes the tenant’s own ${lost.join(', ')}.` },
  ];
}

function paddedTwin({ external_id }: ImportRow, { paddedOwners }: Stored): Remark[] {
  if (!paddedForms(external_id).some((id) => paddedOwners.has(id))) return [];
  return [{ field: 'external_id', message: 'Another tenant has this id with leading zeros.' }];
}

function usageWarnings(row: ImportRow, plan: PlanLimits | undefined, settings: TenantSettings): Remark[] {
  if (!row.current_usage) return [];
  const limits = effectiveLimits(plan, settings);
  const capped = limits.quotas.filter(({ limit }) => limit !== null).map(({ meter }) => meter);
  if (limits.monthly_usage_limit === null && capped.length > 0 && !capped.includes(DEFAULT_METER)) {
    const message = `It counts requests, and so uses up none of the plan’s ${[...new Set(capped)].join(' or ')}. Make an adjustment for those.`;
    return [{ field: 'current_usage', message }];
  }
  const most = mostOpeningUsage(limits);
  if (row.current_usage <= most) return [];
  const message = `It is above the plan’s quota, so the tenant starts at ${most}. The rest is not charged.`;
  return [{ field: 'current_usage', message }];
}
