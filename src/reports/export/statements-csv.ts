import type { StatementLine, TenantStatement } from '../../usage/statements/statements.dto.js';
import { type Cell, Csv } from './csv.js';

const PLAIN_COLUMNS = [
  'tenant_id',
  'name',
  'external_id',
  'plan_name',
  'period_start',
  'period_end',
  'timezone',
  'status',
  'currency',
  'total',
] as const;

/** A statement is one row, so that a spreadsheet can add up the totals. */
export const STATEMENTS_CSV = new Csv<TenantStatement>([
  ...PLAIN_COLUMNS.map(plainColumn),
  ['lines', ({ lines }): string => lines.map(textOf).join('; ')],
]);

function plainColumn(name: (typeof PLAIN_COLUMNS)[number]): [string, Cell<TenantStatement>] {
  return [name, (statement): string | null => statement[name]];
}

function textOf({ kind, meter = '', quantity, amount }: StatementLine): string {
  return quantity === undefined ? `${kind}: ${amount}` : `${kind} of ${quantity} ${meter}: ${amount}`;
}
