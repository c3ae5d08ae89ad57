// What the server and the readers of a file, in the command and in the browser, have to agree on.

/** Few enough that a request ends within seconds, and that checking it does not hold up other calls. */
export const MAX_ROWS_PER_REQUEST = 100;

export const IMPORT_ACTIONS = ['create', 'update', 'none', 'refuse'] as const;
export type ImportAction = (typeof IMPORT_ACTIONS)[number];

/** What is left out stays as it is. */
export interface ImportRow {
  external_id: string;
  name?: string;
  plan_name?: string;
  timezone?: string;
  billing_anchor_day?: number;
  stripe_customer_id?: string;
  key_sha256?: string;
  current_usage?: number;
}

/** It never quotes a row's text, because a key may have slipped into any column. */
export interface Remark {
  field: string;
  message: string;
}

export interface RowResult {
  action: ImportAction;
  errors?: Remark[];
  warnings?: Remark[];
}

const UNIQUE_FIELDS = ['external_id', 'stripe_customer_id', 'key_sha256'] as const;

/** Finds the values that only one tenant can have, and that several rows give. */
export class Duplicates {
  private readonly seen = UNIQUE_FIELDS.map((field) => ({ field, firstRows: new Map<string, number>() }));

  /** Remembers the row under its number. */
  find(row: Partial<ImportRow>, number: number): Remark[] {
    return this.seen.flatMap(({ field, firstRows }) => {
      const value = row[field];
      if (value === undefined) return [];
      const first = firstRows.get(value);
      if (first !== undefined)
        return { field, message: `is the same as in row ${first}. Keep it in only one of them` };
      firstRows.set(value, number);
      return [];
    });
  }
}
