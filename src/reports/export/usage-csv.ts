import { stringify } from 'csv-stringify/sync';
import { isoDateOf } from '../../billing-period/dates.js';
import { shownKeyId } from '../../usage/no-key.js';
import type { HistoryLine } from './export.repository.js';

type Cell = (line: HistoryLine) => string | number | null;

const COLUMNS: Record<string, Cell> = {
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

class UsageCsv {
  readonly head: string;
  private readonly cells: Cell[];

  constructor(without: string[] = []) {
    const columns = Object.entries(COLUMNS).filter(([name]) => !without.includes(name));
    // Without the byte-order mark, Excel reads UTF-8 as the system's code page.
    this.head = stringify([columns.map(([name]) => name)], { bom: true, record_delimiter: 'windows' });
    this.cells = columns.map(([, cell]) => cell);
  }

  rowsOf(lines: HistoryLine[]): string {
    return stringify(
      lines.map((line) => this.cells.map((cell) => cell(line))),
      // Many spreadsheets also split at a semicolon, which would start a new cell inside a name.
      { record_delimiter: 'windows', escape_formulas: true, quoted_match: ';' },
    );
  }
}

export const OPERATORS_CSV = new UsageCsv();
export const TENANTS_CSV = new UsageCsv(['tenant_id', 'name', 'external_id', 'plan_name']);
