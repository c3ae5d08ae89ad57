const MAX_DEPTH = 5;
const FORBIDDEN = { status: 403, code: 'forbidden' };
const NO_SEAT = { status: 403, code: 'too_many_members' };
const BAD_PARENT = { status: 400, code: 'invalid_request' };
export const NOT_FOUND = { status: 404, code: 'not_found' };
export const KEY_INVALID = { status: 401, code: 'unauthenticated' };
const UNSET = { kind: 'user', quotas: [], rate_limits: [], disabled: false, expiresAt: Infinity };

/** A tenant's members, runs and keys as the API describes them. It knows nothing of usage, and counts seats afresh each time. */
export class MemberModel {
  /** By id. A deleted member stays, and an erased one does not. */
  known = new Map();

  constructor(private readonly tenant) {}

  find(id) {
    const member = this.known.get(id);
    return member?.isDeleted ? undefined : member;
  }

  chainOf(member) {
    return member ? [member, ...this.chainOf(member.parent)] : [];
  }

  isErased(member) {
    return this.known.get(member.id) !== member;
  }

  hasExpired(member) {
    return member.expiresAt <= this.tenant.now;
  }

  isLive(key) {
    const { isRevoked, member } = this.tenant.keys[key] ?? {};
    return !isRevoked && !(member?.kind === 'run' && this.hasExpired(member));
  }

  takesSeat(member) {
    return member.kind === 'user' && !member.isDeleted && !member.disabled && !this.hasExpired(member);
  }

  get seats() {
    return [...this.known.values()].filter((member) => this.takesSeat(member)).length;
  }

  get isFull() {
    return this.seats >= (this.tenant.plan.max_members ?? Infinity);
  }

  childrenOf(parent) {
    return [...this.known.values()].filter(
      (member) =>
        member.parent === parent && !member.isDeleted && !(member.kind === 'run' && this.hasExpired(member)),
    );
  }

  heightOf(member) {
    return 1 + Math.max(0, ...this.childrenOf(member).map((child) => this.heightOf(child)));
  }

  defaultsOf({ kind }, plan) {
    return plan.member_defaults?.find((defaults) => defaults.kind === kind) ?? UNSET;
  }

  /** `list` is `quotas` or `rate_limits`. */
  limitsOf(member, list, plan = this.tenant.plan) {
    const own = member[list];
    const kept = this.defaultsOf(member, plan)[list].filter(
      ({ name }) => !own.some((limit) => limit.name === name),
    );
    return [...kept, ...own].map((limit) => ({ ...limit, owner: member }));
  }

  /** A run's own limits are the tenant's work, and so allow no meter. */
  grants(member, meter, plan) {
    const setter = member.kind === 'run' ? { ...UNSET, kind: 'run' } : member;
    return ['quotas', 'rate_limits'].some((list) =>
      this.limitsOf(setter, list, plan).some((limit) => limit.meter === meter),
    );
  }

  /** Whom a call is for: `{ key, bound, chain, isNew }`, or `{ refusal }`. A run's key pays as the key that opened it. */
  payerOf(caller, named?) {
    if (!this.isLive(caller)) return { refusal: KEY_INVALID };
    const { member: bound, paysAs: key = caller } = this.tenant.keys[caller] ?? {};
    const member = named === undefined ? bound : this.find(named);
    if (named === undefined || member) {
      const chain = this.chainOf(member);
      return bound && !chain.includes(bound) ? { refusal: FORBIDDEN } : { key, bound, chain };
    }
    const deleted = this.known.get(named);
    if (bound && deleted && deleted.parent !== bound) return { refusal: FORBIDDEN };
    const { kind, expiresAt, opener } = bound?.kind === 'run' ? bound : UNSET;
    // It has the usage of the deleted member of that id, for as long as it is not created.
    const newcomer = { ...UNSET, id: named, kind, expiresAt, opener, parent: bound, was: deleted };
    return { key, bound, chain: this.chainOf(newcomer), isNew: true };
  }

  whyStopped({ chain }) {
    if (chain.length === 0 && this.tenant.plan.require_member)
      return { status: 403, code: 'member_required' };
    const stopped = chain.find((member) => member.disabled || this.hasExpired(member));
    return stopped && { status: 403, code: 'member_disabled', member: stopped.id };
  }

  whyNotCreated({ chain, isNew }) {
    if (!isNew) return undefined;
    if (chain.length > MAX_DEPTH) return FORBIDDEN;
    return this.takesSeat(chain[0]) && this.isFull ? NO_SEAT : undefined;
  }

  /** Creates the payer's member if it is new. */
  admit(payer) {
    if (!payer.isNew) return payer;
    return { ...payer, chain: this.chainOf(this.store({ ...payer.chain[0], was: undefined })), isNew: false };
  }

  /** `stay` stands for the time that a member has been under its present parent. */
  store(settings) {
    const member = this.known.get(settings.id) ?? {};
    const stay = member.stay && member.parent === settings.parent ? member.stay : new Map();
    this.known.set(settings.id, Object.assign(member, settings, { stay, isDeleted: false }));
    return member;
  }

  edit({ method, id, body: { parent: parentId, expires_at, ...fields } }) {
    const before = this.find(id);
    if (method === 'patch' && !before) return NOT_FOUND;
    const after = { ...(method === 'put' ? { ...UNSET, id, parent: undefined } : before), ...fields };
    if (expires_at !== undefined) after.expiresAt = expires_at ? Date.parse(expires_at) : Infinity;
    if (parentId !== undefined) after.parent = this.find(parentId);
    const ancestors = this.chainOf(after.parent);
    if ((parentId && !after.parent) || ancestors.includes(before)) return BAD_PARENT;
    if (ancestors.length + (before ? this.heightOf(before) : 1) > MAX_DEPTH) return BAD_PARENT;
    if (this.takesSeat(after) && !(before && this.takesSeat(before)) && this.isFull) return NO_SEAT;
    this.store(after);
    return { status: 200 };
  }

  remove({ id, erase }) {
    const member = erase ? this.known.get(id) : this.find(id);
    if (!member) return NOT_FOUND;
    if (this.childrenOf(member).length > 0) return { status: 409, code: 'conflict' };
    member.isDeleted = true;
    if (erase) this.known.delete(id);
    this.tenant.keys.forEach((held, key) => held.member === member && this.revoke({ key }));
    return { status: 204 };
  }

  issue({ newKey, member: id }) {
    const member = this.find(id);
    if (id && !member) return { status: 400, code: 'invalid_request' };
    this.tenant.keys[newKey] = { quotas: [], rate_limits: [], member };
    return { status: 201 };
  }

  revoke({ key }) {
    this.tenant.keys[key].isRevoked = true;
    for (const run of this.known.values()) {
      if (run.opener !== key || this.hasExpired(run)) continue;
      run.expiresAt = this.tenant.now;
      if (run.key) this.revoke(run);
    }
    return { status: 204 };
  }

  open({ key: opener, newKey, id, body: { member, ttl_seconds, ...limits } }) {
    const { keys, now } = this.tenant;
    const payer = this.payerOf(opener, member);
    if (keys[opener].quotas.length + keys[opener].rate_limits.length > 0) return FORBIDDEN;
    const own = this.payerOf(opener);
    const refusal =
      (own.bound && this.whyStopped(own)) ??
      payer.refusal ??
      this.whyStopped(payer) ??
      this.whyNotCreated(payer);
    if (refusal) return refusal;
    if (payer.chain.length >= MAX_DEPTH) return FORBIDDEN;
    const { chain } = this.admit(payer);
    const expiresAt = Math.min(now + ttl_seconds * 1000, ...chain.map((ancestor) => ancestor.expiresAt));
    const run = { ...UNSET, ...limits, id, kind: 'run', parent: chain[0], expiresAt, opener, key: newKey };
    keys[newKey] = { quotas: [], rate_limits: [], member: this.store(run), paysAs: payer.key };
    return { status: 201, expiresAt: new Date(expiresAt).toISOString() };
  }
}
