import type { ApiKeyEntity } from './api-key.entity.js';
import { conflict, fieldProblem, ProblemError } from '../http/problems/problem.js';
import { NO_LIMITS } from '../limits/effective-limits.js';
import type { TenantCaller } from '../access/caller.js';
import type { KeyCounts } from './api-keys.repository.js';
import { endOf, expiryOf } from './key-state.js';
import { loosenedLimits, namesOf } from '../limits/loosening.js';

/** What a tenant may do with its own keys. None of it yields more than an admin granted. */

interface KeyBound {
  /** Whom it is for, as a refusal begins. */
  owner: string;
  recentKeys: number;
  madeInADay: number;
}

/** For the keys that are bound to no member. */
const OF_TENANT: KeyBound = { owner: 'A tenant', recentKeys: 50, madeInADay: 200 };
const OF_MEMBER: KeyBound = { owner: 'A member', recentKeys: 10, madeInADay: 40 };
/** It leaves room for the keys that an operator makes, and for those of no member. */
const OF_ALL_MEMBERS: KeyBound = { owner: 'A tenant with its members', recentKeys: 5000, madeInADay: 10_000 };
/** Where the plan limits each key, more members must not mean more keys. */
const UNDER_LIMITS_PER_KEY: KeyBound = { ...OF_TENANT, owner: 'A tenant whose plan limits each key' };
/** Each edit leaves an audit entry. */
const MAX_EDITS_OF_A_KEY_IN_A_DAY = 100;

/** Every new key has per-key limits afresh, so an ended key keeps its place for a day. */
export function checkMayCreate(
  caller: TenantCaller,
  member: string | null,
  counts: KeyCounts,
  hasLimitsPerKey: boolean,
): void {
  if (hasOwnLimits(caller)) {
    throw new ProblemError('forbidden', 'A key with limits of its own cannot create keys. Use one without.');
  }
  checkRecentKeys(member === null ? OF_TENANT : OF_MEMBER, counts.own_recent_keys);
  if (member !== null) checkRecentKeys(OF_ALL_MEMBERS, counts.recent_keys);
  if (hasLimitsPerKey) checkRecentKeys(UNDER_LIMITS_PER_KEY, counts.recent_keys);
  checkDailyLimits(member, counts);
}

/** Rotation hands over the new secret, so the target must allow no more than the caller does. */
export function checkMayRotate(caller: TenantCaller, target: ApiKeyEntity, counts: KeyCounts): void {
  if (hasOwnLimits(caller) && target.allowance_id !== caller.key?.countersId) {
    throw new ProblemError('forbidden', 'A key with limits of its own can rotate only itself.');
  }
  if (outlives(target.expires_at, caller)) {
    throw new ProblemError(
      'forbidden',
      'A key cannot rotate a key that expires later than it does. Use one that lasts at least as long.',
    );
  }
  checkDailyLimits(target.member, counts);
}

/** Tightening is always allowed. Loosening undoes only what the tenant set, and needs a caller without limits. */
export function checkMayEdit(caller: TenantCaller, key: ApiKeyEntity, edited: ApiKeyEntity): void {
  const loosened = loosenedLimits(key.limits, edited.limits);
  const isExtended = endOf(expiryOf(edited)) > endOf(expiryOf(key));
  const isEnabled = key.disabled_by !== null && edited.disabled_by === null;
  const isDisabled = key.disabled_by === null && edited.disabled_by !== null;

  const adminsLimit = loosened.find((name) => isAdminsLimit(key, name));
  if (adminsLimit !== undefined) {
    const isQuota = key.limits?.quotas.some(({ name }) => name === adminsLimit);
    throw forbidden(
      isQuota ? 'quotas' : 'rate_limits',
      `must keep the limit ${adminsLimit}, because an admin set it. Leave it as it is, or lower it`,
    );
  }
  if (isExtended && key.replaced_by) {
    throw forbidden(
      'expires_at',
      'cannot be extended, because the key was rotated. Use the key that replaced it',
    );
  }
  if (isExtended && !key.set_by_tenant?.expiry) {
    throw forbidden('expires_at', 'was set by an admin, so it can only be brought forward');
  }
  if (isEnabled && key.disabled_by === 'admin') {
    throw new ProblemError('forbidden', 'An admin disabled the key. Ask the API’s operator to enable it.');
  }
  if (hasOwnLimits(caller) && (loosened.length > 0 || isExtended || isEnabled)) {
    throw new ProblemError(
      'forbidden',
      'A key with limits of its own can only tighten keys. Use one without.',
    );
  }
  if (isExtended) checkExpiryAllowed(caller, expiryOf(edited));
  // Disabling a leaked key must not have to wait for tomorrow.
  if (!isDisabled && (edited.tenant_edits?.count ?? 0) > MAX_EDITS_OF_A_KEY_IN_A_DAY) {
    throw conflict(
      `A tenant can edit a key ${MAX_EDITS_OF_A_KEY_IN_A_DAY} times a day. Try again after midnight UTC.`,
    );
  }
}

export function isAdminsLimit(key: ApiKeyEntity, name: string): boolean {
  return namesOf(key.limits).includes(name) && !key.set_by_tenant?.limits.includes(name);
}

/** A key made by an expiring key expires with it, or sooner. */
export function expiryOfNewKey(caller: TenantCaller, requested: Date | null): Date | null {
  const latest = caller.key?.expiresAt;
  const expiry = requested ?? (latest ? new Date(latest) : null);
  checkExpiryAllowed(caller, expiry);
  return expiry;
}

function checkExpiryAllowed(caller: TenantCaller, expiry: Date | null): void {
  if (outlives(expiry, caller))
    throw forbidden('expires_at', 'must not be later than the expiry of the key that you are using');
}

function outlives(expiry: Date | null, caller: TenantCaller): boolean {
  return endOf(expiry) > (caller.key?.expiresAt ?? Infinity);
}

function forbidden(field: string, message: string): ProblemError {
  return fieldProblem('forbidden', { field, message });
}

function checkRecentKeys({ owner, recentKeys }: KeyBound, count: number): void {
  if (count >= recentKeys) {
    throw conflict(
      `${owner} can have ${recentKeys} keys, counting those that ended in the last 24 hours. Rotate one instead.`,
    );
  }
}

function checkDailyLimits(member: string | null, counts: KeyCounts): void {
  checkMadeInADay(member === null ? OF_TENANT : OF_MEMBER, counts.own_made_recently);
  if (member !== null) checkMadeInADay(OF_ALL_MEMBERS, counts.made_recently);
}

function checkMadeInADay({ owner, madeInADay }: KeyBound, count: number): void {
  if (count >= madeInADay)
    throw conflict(`${owner} can get ${madeInADay} keys in 24 hours. Try again later.`);
}

function hasOwnLimits({ key }: TenantCaller): boolean {
  return key !== undefined && key.limits !== NO_LIMITS;
}
