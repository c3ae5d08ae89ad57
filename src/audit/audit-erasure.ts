import { readInOrder } from '../database/read-in-order.js';
import { asJson, type Sql } from '../database/sql.js';
import type { Eraser, MemberErasure } from '../database/table.js';
import type { PageWindow } from '../http/input/pagination.js';
import { anonymous } from './anonymous.js';

interface Snapshot {
  id?: unknown;
  member?: unknown;
  parent?: unknown;
}

interface Entry {
  seq: number;
  action: string;
  before: Snapshot | null;
  after: Snapshot | null;
}

/** Answers with the very same snapshot if it has nothing to erase. */
type Rewrite = (snapshot: Snapshot, isOfMember: boolean) => Snapshot;

export const eraseTenantFromAudit: Eraser = async (transaction, { tenantId }, window) => {
  const entries = await readEntries(transaction, tenantId, window);
  await rewriteEntries(transaction, entries, (snapshot, isOfMember) =>
    anonymous(isOfMember ? { ...snapshot, id: null } : snapshot),
  );
  return entries.at(-1)?.seq;
};

/** What is the member's own becomes anonymous. Its children only lose the name of their parent. */
export const eraseMemberFromAudit: Eraser<MemberErasure> = async (transaction, erasure, window) => {
  const { tenantId, member, alias } = erasure;
  const rewrite: Rewrite = (snapshot, isOfMember) => {
    if (isOfMember && snapshot.id === member) return { ...anonymous(snapshot), id: alias };
    if (isOfMember && snapshot.parent === member) return { ...snapshot, parent: alias };
    return snapshot.member === member ? { ...anonymous(snapshot), member: alias } : snapshot;
  };
  const entries = await readEntries(transaction, tenantId, window);
  const affected = entries.filter((entry) => {
    const { before, after } = rewritten(entry, rewrite);
    return before !== entry.before || after !== entry.after;
  });
  await rewriteEntries(transaction, affected, rewrite);
  return entries.at(-1)?.seq;
};

function readEntries(transaction: Sql, tenantId: string, window: PageWindow): Promise<Entry[]> {
  return readInOrder(transaction, { table: 'audit_entries', key: ['tenant_id', tenantId] }, window);
}

/** Also drops the reasons. It reads the entries again under their locks, so that two erasures never undo each other. */
async function rewriteEntries(transaction: Sql, entries: Entry[], rewrite: Rewrite): Promise<void> {
  if (entries.length === 0) return;
  const seqs = entries.map(({ seq }) => seq);
  const locked = await transaction.query<Entry>(
    'SELECT seq, action, before, after FROM audit_entries WHERE seq = ANY($1) ORDER BY seq FOR UPDATE',
    [seqs],
  );
  await transaction.query(
    `UPDATE audit_entries entry SET before = given.before, after = given.after, reason = NULL
     FROM json_to_recordset($1) AS given (seq bigint, before json, after json)
     WHERE entry.seq = given.seq AND entry.seq = ANY($2)`,
    [asJson(locked.map((entry) => rewritten(entry, rewrite))), seqs],
  );
}

function rewritten({ seq, action, before, after }: Entry, rewrite: Rewrite): Omit<Entry, 'action'> {
  const isOfMember = action.startsWith('member.');
  return { seq, before: before && rewrite(before, isOfMember), after: after && rewrite(after, isOfMember) };
}
