import {
  Duplicates,
  type ImportAction,
  type ImportRow,
  MAX_ROWS_PER_REQUEST,
  type Remark,
  type RowResult,
} from '../import-row.js';
import { UnreadableFile } from './csv-records.js';
import { Findings, formatCount } from './findings.js';
import { LostDigits } from './lost-digits.js';
import type { FileRow, TenantFile } from './tenant-file.js';

/** Whoever has this many has enough to do, and need not wait for the rest. */
const MAX_ERRORS = 1000;

/** Calls the server. `invalid` has the errors of a 400, whose fields are like `rows.3.timezone`. */
export type SendRows = (request: {
  rows: ImportRow[];
  dry_run: boolean;
}) => Promise<{ results: RowResult[] } | { invalid: Remark[] }>;

export interface Progress {
  /** From 0 to 1. */
  share: number;
  text: string;
}

export interface ImportReport {
  summary: string;
  errors: string[];
  warnings: string[];
}

/** One import of a file, for the command and the console alike: first `check`, and then `apply` if it `canApply`. */
export class FileImport {
  private readonly errors = new Findings();
  private readonly warnings = new Findings();
  /** The numbers of the rows that differ from what is stored. */
  private readonly pending = new Set<number>();
  private readonly counts: Record<ImportAction, number> = { create: 0, update: 0, none: 0, refuse: 0 };

  constructor(
    private readonly file: TenantFile,
    private readonly send: SendRows,
  ) {}

  get canApply(): boolean {
    return this.errors.count === 0 && this.pending.size > 0;
  }

  /** Stores nothing. */
  async check(onProgress: (progress: Progress) => void): Promise<ImportReport> {
    const duplicates = new Duplicates();
    const lostDigits = new LostDigits();
    let checked = 0;
    for await (const rows of inRequests(this.file.rows())) {
      const sound = rows.filter(({ number, values, errors, warnings }) => {
        const all = [...errors, ...duplicates.find(values, number)];
        this.note(number, { errors: all, warnings });
        return all.length === 0;
      });
      for (const [row, result] of await this.ask(sound, true)) {
        const { number, values } = row;
        lostDigits.note(row, result);
        this.note(number, result);
        this.counts[result.action]++;
        if (result.action === 'create' || result.action === 'update') this.pending.add(number);
        if ((result.action === 'update' || result.action === 'none') && values.current_usage)
          this.warnings.add(number, 'current_usage: The tenant exists already, so its usage stays as it is.');
      }
      checked += rows.length;
      const last = rows.at(-1);
      onProgress({ share: last?.share ?? 0, text: `Checked ${rowCount(checked)}` });
      if (this.errors.count >= MAX_ERRORS)
        return this.report(
          `Nothing was imported. The check stopped at row ${last?.number ?? 0}, after ${this.errorCount}.`,
        );
    }
    if (checked === 0) throw new UnreadableFile('The file has no rows below its header.');
    for (const [row, message] of lostDigits.errors()) this.errors.add(row, `external_id ${message}`);
    if (this.errors.count > 0) return this.report(`Nothing was imported. The file has ${this.errorCount}.`);
    const { create, update, none } = this.counts;
    return this.report(
      `${formatCount(create)} to create, ${formatCount(update)} to update, ${formatCount(none)} unchanged.`,
    );
  }

  /** Sends only the rows that the check found to differ, which makes short work of a file that was partly imported. */
  async apply(onProgress: (progress: Progress) => void): Promise<ImportReport> {
    const counts = { ...this.counts, create: 0, update: 0 };
    let sent = 0;
    for await (const rows of inRequests(this.file.rows(), ({ number }) => this.pending.has(number))) {
      for (const [{ number }, { action, errors }] of await this.ask(rows, false)) {
        this.note(number, { errors });
        counts[action]++;
      }
      sent += rows.length;
      const { size } = this.pending;
      onProgress({ share: sent / size, text: `Imported ${formatCount(sent)} of ${rowCount(size)}` });
      if (this.errors.count > 0) break;
    }
    const { create, update, none } = counts;
    const done = `${formatCount(create)} created, ${formatCount(update)} updated, ${formatCount(none)} unchanged.`;
    const stop = 'The import stopped at a row that could not be stored. Fix that, and import the file again.';
    return this.report(this.errors.count > 0 ? `${done} ${stop}` : done);
  }

  /** The server refuses a whole request over an invalid value, so the other rows are sent again without those. */
  private async ask(rows: FileRow[], dry_run: boolean): Promise<[FileRow, RowResult][]> {
    if (rows.length === 0) return [];
    const answer = await this.send({ rows: rows.map(({ values }) => values as ImportRow), dry_run });
    if ('results' in answer) {
      return rows.map((row, index) => {
        const result = answer.results[index];
        if (!result) throw new Error(`The server’s answer leaves out row ${row.number}.`);
        return [row, result];
      });
    }
    const invalid = new Set<FileRow>();
    for (const { field: path, message } of answer.invalid) {
      const [, index, field = ''] = path.split('.');
      const row = rows[Number(index)];
      if (!row) throw new Error(`The server refused the request: ${path} ${message}.`);
      this.note(row.number, { errors: [{ field, message }] });
      invalid.add(row);
    }
    if (invalid.size === 0) throw new Error('The server refused the request, and gave no reason.');
    return this.ask(
      rows.filter((row) => !invalid.has(row)),
      dry_run,
    );
  }

  private note(row: number, { errors = [], warnings = [] }: Omit<RowResult, 'action'>): void {
    for (const { field, message } of errors) this.errors.add(row, `${this.file.columnOf(field)} ${message}`);
    for (const { field, message } of warnings) this.warnings.add(row, `${field}: ${message}`);
  }

  private get errorCount(): string {
    return this.errors.count === 1 ? '1 error' : `${formatCount(this.errors.count)} errors`;
  }

  private report(summary: string): ImportReport {
    return { summary, errors: this.errors.lines, warnings: [...this.file.warnings, ...this.warnings.lines] };
  }
}

async function* inRequests(
  rows: AsyncIterable<FileRow>,
  isWanted: (row: FileRow) => boolean = () => true,
): AsyncGenerator<FileRow[]> {
  const request: FileRow[] = [];
  for await (const row of rows)
    if (isWanted(row) && request.push(row) === MAX_ROWS_PER_REQUEST) yield request.splice(0);
  if (request.length > 0) yield request;
}

function rowCount(count: number): string {
  return count === 1 ? '1 row' : `${formatCount(count)} rows`;
}
