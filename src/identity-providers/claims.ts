import { isPlainObject, type Rule, text } from '../http/input/rules.js';
import { ProblemError } from '../http/problems/problem.js';
import { MEMBER_ID } from '../member-records/member-row.js';
import type { Newcomer } from '../members/newcomers.js';
import { EXTERNAL_ID } from '../tenant-records/tenant-identity.js';
import type { CallerClaims, OperatorClaims } from './identity-providers.dto.js';

/** What a provider's claims say about whom a token or a sign-in is for. */

export type Claims = Record<string, unknown>;

/** How far a provider's clock may be from the database's. */
export const CLOCK_SKEW_SECONDS = 60;
/** As many groups as Entra puts in a token. */
const MAX_PARENT_CHOICES = 200;
/** The last instant that a `Date` can hold. */
const LATEST_MS = 8.64e15;
const NAME = text(200);

export interface ClaimedCaller extends Omit<Newcomer, 'tenantId'> {
  /** Unless the provider has one tenant for all. */
  externalId?: string;
}

export function tokenRefused(detail: string): ProblemError {
  return new ProblemError('unauthenticated', detail, {
    headers: { 'www-authenticate': 'Bearer error="invalid_token"' },
  });
}

export function roleOf(claims: Claims, { claim, admin, viewer }: OperatorClaims): 'admin' | 'viewer' {
  const values = textsOf(claimAt(claims, claim));
  if (values.some((value) => admin?.includes(value))) return 'admin';
  if (values.some((value) => viewer?.includes(value))) return 'viewer';
  const reason =
    values.length > 0 ? `No value of the claim "${claim}" gives a role here.` : whyMissing(claims, claim);
  throw new ProblemError('forbidden', `${reason} Ask an admin for access.`);
}

export function callerOf(claims: Claims, callers: CallerClaims): ClaimedCaller {
  const { tenant_claim, member_claim, parent_claim } = callers;
  return {
    externalId: tenant_claim ? oneText(claims, tenant_claim, EXTERNAL_ID) : undefined,
    id: oneText(claims, member_claim ?? 'sub', MEMBER_ID),
    name: firstName(claims, ['name', 'preferred_username', 'email']),
    parent: parent_claim ? parentOf(claims, parent_claim) : undefined,
  };
}

/** For the audit trail, which prefers what a person cannot edit and what no two people share. */
export function personName(claims: Claims): string {
  return firstName(claims, ['email', 'preferred_username', 'name', 'sub']) ?? 'unnamed';
}

/** Throws unless the token is valid `now`. Answers with the instant from which it no longer is. */
export function checkTimes({ exp, nbf = 0 }: Claims, now: number): number {
  if (typeof exp !== 'number') throw tokenRefused('The token has no expiry. It needs the claim "exp".');
  if (typeof nbf !== 'number') throw tokenRefused('The token’s claim "nbf" must be a number.');
  const clocks = `It is ${new Date(now).toISOString()} here. If the provider disagrees, correct the clock that is wrong.`;
  const end = Math.min(Math.floor((exp + CLOCK_SKEW_SECONDS) * 1000), LATEST_MS);
  if (end <= now)
    throw tokenRefused(
      `The token expired ${Math.round(now / 1000 - exp)} seconds ago. Get a new one. ${clocks}`,
    );
  if ((nbf - CLOCK_SKEW_SECONDS) * 1000 > now)
    throw tokenRefused(
      `The token is not valid for another ${Math.round(nbf - now / 1000)} seconds. ${clocks}`,
    );
  return end;
}

export function textsOf(value: unknown): string[] {
  const values: unknown[] = Array.isArray(value) ? value : [value];
  // A larger number has lost digits in parsing, so two people could share it.
  const isExact = (one: unknown): boolean =>
    (typeof one === 'string' && !/\p{Cs}/u.test(one)) ||
    typeof one === 'boolean' ||
    Number.isSafeInteger(one);
  return values.filter(isExact).map(String);
}

/** An address that the provider itself calls unverified counts as missing. */
function claimAt(claims: Claims, name: string): unknown {
  return name === 'email' && isUnverified(claims) ? undefined : valueAt(claims, name);
}

/** A name may itself hold dots, as in `https://example.com/roles` or `kubernetes.io.namespace`. */
function valueAt(object: unknown, path: string): unknown {
  if (!isPlainObject(object)) return undefined;
  for (let end = path.length; end > 0; end = path.lastIndexOf('.', end - 1)) {
    const name = path.slice(0, end);
    if (!Object.hasOwn(object, name)) continue;
    const found = end === path.length ? object[name] : valueAt(object[name], path.slice(end + 1));
    if (found !== undefined) return found;
  }
  return undefined;
}

function isUnverified({ email_verified }: Claims): boolean {
  return email_verified === false || email_verified === 'false';
}

function oneText(claims: Claims, name: string, rule: Rule): string {
  const value = claimAt(claims, name);
  if (value === undefined || value === null) throw tokenRefused(whyMissing(claims, name));
  const [first] = textsOf(value);
  if (first === undefined || (Array.isArray(value) && value.length > 1) || !rule.accepts(first))
    throw tokenRefused(`The claim "${name}" must be one value (${rule.expected}).`);
  return first;
}

function firstName(claims: Claims, names: string[]): string | undefined {
  return names.flatMap((name) => textsOf(claimAt(claims, name))).find(NAME.accepts);
}

/** A list holds all of a person's groups, most of which are no team, so nothing is created from one. */
function parentOf(claims: Claims, name: string): Newcomer['parent'] {
  const value = claimAt(claims, name);
  const values = textsOf(value);
  const choices = values.filter(MEMBER_ID.accepts).slice(0, MAX_PARENT_CHOICES);
  const reason =
    values.length > 0
      ? `No value of the claim "${name}" names a member that can be a parent. One that a user created below itself cannot.`
      : whyMissing(claims, name);
  return {
    choices,
    mayBeCreated: !Array.isArray(value),
    otherwise: { code: 'forbidden', detail: `${reason} A new member needs it. Ask an admin to add you.` },
  };
}

function whyMissing(claims: Claims, name: string): string {
  if (name === 'email' && isUnverified(claims))
    return 'The identity provider says that the address in the claim "email" is not verified.';
  if (valueAt(claims._claim_names, name) !== undefined)
    return `The identity provider left out the claim "${name}", as Entra does beyond 200 groups. App roles avoid that.`;
  return `The claim "${name}" is missing or empty.`;
}
