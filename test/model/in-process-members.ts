import { boundInTheWay, countMember, hasExpired, leaveParent } from '../../src/limits/members.js';
import { blankMember } from '../../src/member-records/member-row.js';
import { findChain, memberStateOf } from '../../src/usage/decide/members.js';

const NO_LIMITS = { quotas: [], rate_limits: [] };

/**
 * The table of members, for the service without HTTP or SQL. The routes that change members need both, so this only
 * decides about seats, and otherwise makes the changes that the model allows. The seeds on the server test the rest.
 */
export function inProcessMembers(tenantId, grants) {
  const table = new Map();
  const rows = () => [...table.values()].map((row) => ({ ...row, counters: JSON.parse(row.counters) }));
  const store = (row) => table.set(row.id, { ...row, counters: JSON.stringify(row.counters) });

  function replace({ account }, before, after) {
    countMember(account, before, after.deleted_at ? undefined : after);
    store(after);
  }

  function edit({ members }, tenant, { method, id, body }) {
    const [stored, before] = [members.stored(tenantId, id), members.find(tenantId, id)];
    const start = method === 'put' ? blankMember(tenantId, id, undefined, tenant.now, stored) : before;
    const { kind = start.kind, quotas, rate_limits, parent, disabled, expires_at } = body;
    const row = { ...start, kind, own_limits: quotas ? { quotas, rate_limits } : start.own_limits };
    if (parent !== undefined) row.parent_uid = members.find(tenantId, parent)?.uid ?? tenantId;
    if (disabled !== undefined) row.disabled_by = disabled ? 'admin' : null;
    if (expires_at !== undefined) row.expires_at = expires_at && new Date(expires_at);
    if (boundInTheWay(tenant, before, row)) return { status: 403, body: { code: 'too_many_members' } };
    if (stored && stored.parent_uid !== row.parent_uid) leaveParent(row.counters);
    replace(tenant, before, row);
    return { status: 200 };
  }

  function remove(batch, tenant, { id, erase }) {
    const row = batch.members.find(tenantId, id);
    if (row) replace(tenant, row, { ...row, deleted_at: new Date(tenant.now) });
    if (erase) table.delete(id);
    grants.forEach(({ member }, key) => member === id && revoke(batch, tenant, { key }));
  }

  function issue(_batch, _tenant, { newKey: id, member }, more = {}) {
    grants[id] = { id, countersId: id, keyVersion: 1, expiresAt: null, limits: NO_LIMITS, member, ...more };
  }

  function revoke(batch, tenant, { key }) {
    grants[key].expiresAt = 0;
    for (const run of rows().filter((row) => row.opened_by === key && !hasExpired(row, tenant.now))) {
      const { counters } = batch.members.withUid(run.uid);
      replace(tenant, run, { ...run, counters, expires_at: new Date(tenant.now) });
      grants.forEach(({ member }, ownKey) => member === run.id && revoke(batch, tenant, { key: ownKey }));
    }
  }

  function open(batch, tenant, { key, newKey, id, body: { member, quotas, rate_limits } }, { expiresAt }) {
    const { members, newMember } = findChain(batch.members, tenant, grants[key].member, member);
    if (newMember) replace(tenant, undefined, newMember);
    replace(tenant, undefined, {
      ...blankMember(tenantId, id, members[0], tenant.now),
      kind: 'run',
      own_limits: { quotas, rate_limits },
      set_by_tenant: { limits: [...quotas, ...rate_limits].map(({ name }) => name) },
      expires_at: new Date(expiresAt),
      opened_by: key,
    });
    const ofRun = { countersId: grants[key].countersId, expiresAt: Date.parse(expiresAt) };
    issue(batch, tenant, { newKey, member: id }, ofRun);
  }

  return {
    rows,
    idsOf: (uids) => [...table.values()].filter(({ uid }) => uids.includes(uid)).map(({ id }) => id),
    load(batch) {
      const tenant = batch.tenants.get(tenantId);
      for (const row of rows()) batch.members.add(memberStateOf(row, tenant));
      const { headcount } = tenant.account;
      if (!(headcount?.nextExpiry <= tenant.now)) return;
      const live = rows().filter((row) => !row.deleted_at && !hasExpired(row, tenant.now));
      const expiries = live.flatMap(({ expires_at }) => expires_at?.getTime() ?? []);
      headcount.seats = live.filter(({ kind, disabled_by }) => kind === 'user' && !disabled_by).length;
      headcount.runs = live.filter(({ kind }) => kind === 'run').length;
      headcount.nextExpiry = expiries.length > 0 ? Math.min(...expiries) : undefined;
    },
    save({ newMembers, changedMembers }) {
      for (const row of newMembers) store(row);
      for (const { id, counters } of changedMembers) if (table.has(id)) store({ ...table.get(id), counters });
    },
    change(batch, step, expected) {
      const { status, code, member, expiresAt } = expected;
      const tenant = batch.tenants.get(tenantId);
      if (step.kind === 'edit' && [200, 403].includes(status)) return edit(batch, tenant, step);
      if (status >= 300) return { status, body: { code, member } };
      if (step.kind === 'open') open(batch, tenant, step, expected);
      else ({ remove, issue, revoke })[step.kind](batch, tenant, step);
      return { status, body: { member: { expires_at: expiresAt } } };
    },
  };
}
