import { anonymous } from '../audit/anonymous.js';
import { readInOrder } from '../database/read-in-order.js';
import { asJson } from '../database/sql.js';
import type { Eraser, Erasure } from '../database/table.js';

type Fields = Record<string, unknown>;

interface Delivery {
  id: string;
  seq: number;
  type: string;
  data: { member?: string | null; before?: Fields | null; after?: Fields | null };
  recipient: string | null;
}

type Subject = Erasure & { alias?: string };

/** Erases a tenant with all its members, or one member. The jobs hold only a delivery's id. */
export const eraseDeliveries: Eraser<Subject> = async (transaction, subject, window) => {
  const rows = await readInOrder<Delivery>(
    transaction,
    { table: 'webhook_deliveries', key: ["data ->> 'tenant_id'", subject.tenantId] },
    window,
  );
  const changed = rows.flatMap((row) => {
    const left = erased(row, subject);
    return JSON.stringify(left) === JSON.stringify(row) ? [] : left;
  });
  await transaction.query(
    `UPDATE webhook_deliveries delivery SET data = given.data, recipient = given.recipient
       FROM json_to_recordset($1) AS given (id uuid, data json, recipient text) WHERE delivery.id = given.id`,
    [asJson(changed)],
  );
  return rows.at(-1)?.seq;
};

function erased(row: Delivery, { member, alias }: Subject): Delivery {
  const isWholeTenant = member === undefined;
  const isErased = (id: unknown): boolean => typeof id === 'string' && (isWholeTenant || id === member);
  const standIn = alias ?? null;
  // A member's snapshot names it as `id`, and that of its key as `member`.
  const owner = row.type.startsWith('member.') ? 'id' : 'member';
  const erasedSnapshot = (snapshot: Fields): Fields => ({
    ...(isWholeTenant || isErased(snapshot[owner]) ? anonymous(snapshot) : snapshot),
    ...(isErased(snapshot[owner]) && { [owner]: standIn }),
    ...(isErased(snapshot.parent) && { parent: standIn }),
  });
  const { data } = row;
  return {
    ...row,
    recipient: isWholeTenant || isErased(data.member) ? null : row.recipient,
    data: {
      ...(isWholeTenant ? anonymous(data) : data),
      ...(isErased(data.member) && { member: standIn, member_name: null }),
      before: data.before && erasedSnapshot(data.before),
      after: data.after && erasedSnapshot(data.after),
    },
  };
}
