import { stringify } from 'csv-stringify/sync';
import { isoDateOf } from '../../billing-period/dates.js';
import { shownKeyId } from '../../usage/no-key.js';
import type { HistoryLine } from './export.repository.js';

const COLUMNS: Record<string, (line: HistoryLine) => string | number | null> = {
  date: (line) => isoDateOf(line.day),
  tenant_id: (line) => line.tenant_id,
  name: (line) => line.name,
  external_id: (line) => line.external_id,
  plan_name: (line) => line.plan_name,
  meter: (line) => line.meter,
  feature: (line) => line.feature,
  key_id: (line) => shownKeyId(line.key_id) ?? null,
  amount: (line) => line.amount,
  credited: (line) => line.credited,
  overage: (line) => line.overage,
  overrun: (line) => line.overrun,
  day_start: (line) => new Date(line.day_start).toISOString(),
  period_start: (line) => new Date(line.period_start).toISOString(),
};
const CELLS = Object.values(COLUMNS);

/** Without the byte-order mark, Excel reads UTF-8 as the system's code page. */
export const CSV_HEAD = stringify([Object.keys(COLUMNS)], { bom: true, record_delimiter: 'windows' });

export function csvOf(lines: HistoryLine[]): string {
  return stringify(
    lines.map((line) => CELLS.map((cell) => cell(line))),
    // Many spreadsheets also split at a semicolon, which would start a new cell inside a name.
    { record_delimiter: 'windows', escape_formulas: true, quoted_match: ';' },
  );
}
