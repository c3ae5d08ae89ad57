import type { TenantCaller } from '../access/caller.js';
import { utcDayOf } from '../billing-period/dates.js';
import { type Limits, NO_LIMITS } from '../limits/effective-limits.js';
import type { ApiKeyEntity, SetByTenant } from './api-key.entity.js';
import type { UpdateKey } from './api-keys.dto.js';
import { checkExpiry, type KeySettings, settingsAfter } from './key-settings.js';
import { endOf, expiryOf, keyState } from './key-state.js';
import { namesOf } from '../limits/loosening.js';
import { checkMayEdit, isAdminsLimit } from './self-service.js';

/** Each of these answers with the key as it is to be stored. */

export function editAsAdmin(key: ApiKeyEntity, request: UpdateKey, now: number): ApiKeyEntity {
  const settings = settingsAfter(key, request);
  checkExpiry(settings, now);
  // Whatever an admin sends is the admin's from then on, changed or not.
  const sent = namesOf({ quotas: request.quotas ?? [], rate_limits: request.rate_limits ?? [] });
  const set_by_tenant: SetByTenant = {
    limits: namesOf(settings.limits).filter((name) => !sent.includes(name) && !isAdminsLimit(key, name)),
    expiry: request.expires_at === undefined && key.set_by_tenant?.expiry === true,
  };
  const disabledBy = request.disabled === undefined ? key.disabled_by : request.disabled ? 'admin' : null;
  return { ...key, ...settings, set_by_tenant, ...keyState(settings.expires_at, disabledBy) };
}

export function editAsTenant(
  key: ApiKeyEntity,
  request: UpdateKey,
  now: number,
  caller: TenantCaller,
): ApiKeyEntity {
  const settings = settingsAfter(key, request);
  checkExpiry(settings, now);
  const isDisabled = request.disabled ?? key.disabled_by !== null;
  const day = utcDayOf(now);
  const edited: ApiKeyEntity = {
    ...key,
    ...settings,
    limits: settings.limits && withAdminsFirst(key, settings.limits),
    set_by_tenant: setByTenantAfter(key, settings),
    tenant_edits: { day, count: key.tenant_edits?.day === day ? key.tenant_edits.count + 1 : 1 },
    ...keyState(settings.expires_at, isDisabled ? (key.disabled_by ?? 'tenant') : null),
  };
  checkMayEdit(caller, key, edited);
  return edited;
}

function setByTenantAfter(key: ApiKeyEntity, { limits }: KeySettings): SetByTenant {
  return {
    limits: namesOf(limits).filter((name) => !isAdminsLimit(key, name)),
    expiry: key.set_by_tenant?.expiry === true || endOf(expiryOf(key)) === Infinity,
  };
}

/** Rate limits that measure the same thing find their state by position, so an admin's must not change places. */
function withAdminsFirst(key: ApiKeyEntity, { quotas, rate_limits }: Limits): Limits {
  const admins = (key.limits ?? NO_LIMITS).rate_limits
    .filter(({ name }) => isAdminsLimit(key, name))
    .flatMap(({ name }) => rate_limits.filter((rule) => rule.name === name));
  return { quotas, rate_limits: [...admins, ...rate_limits.filter((rule) => !admins.includes(rule))] };
}
