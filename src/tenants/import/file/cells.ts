import type { ImportRow, Remark } from '../import-row.js';

export const COLUMNS = [
  'external_id',
  'name',
  'plan_name',
  'timezone',
  'billing_anchor_day',
  'stripe_customer_id',
  'api_key',
  'key_sha256',
  'current_usage',
] as const;
export type Column = (typeof COLUMNS)[number];

/** In hex, of the text as UTF-8. Node and browsers each have their own. */
export type Sha256 = (text: string) => string;

type Reading = string | number | { fault: string };

/** A formula that only stands for text. Its content is meant exactly as it is written. */
const LITERAL = /^="([^"]*)"$/;
const SPREADSHEET_ERROR = /^(#(N\/A|NAME\?|(REF|VALUE|NUM|NULL|SPILL|DIV\/0)!|#+)|Err:\d{3})$/;
const EXPONENT = /^\d+([.,]\d+)?E[+-]\d+$/i;
const FORMATTED_NUMBER = /^(\d+[.,]0{1,2}|[1-9]\d{0,2}([.,\s]\d{3})+|'\d+)$/;
const PLACEHOLDER = /^(null|nil|none|undefined|nan|n\/a|\\N|-+)$/i;

const READERS: Record<Column, (text: string, isLiteral: boolean) => Reading> = {
  external_id: identifier,
  name: (text) => text.normalize(),
  plan_name: (text) => text.normalize(),
  timezone: (text) => text,
  billing_anchor_day: wholeNumber,
  stripe_customer_id: identifier,
  api_key: (text, isLiteral) =>
    /\*{3}|\.{3}|[•…]/.test(text) && !isLiteral
      ? { fault: 'looks as if part of it is hidden. Give the whole key, or leave the cell empty' }
      : identifier(text, isLiteral),
  key_sha256: digest,
  current_usage: wholeNumber,
};

/** An empty cell is left out, and a key is replaced by its digest. What a value may be is for the server to say. */
export function readCells(
  cells: [Column, string][],
  sha256: Sha256,
): { values: Partial<ImportRow>; errors: Remark[] } {
  const read: Partial<Record<Column, string | number>> = {};
  const errors: Remark[] = [];
  for (const [field, cell] of cells) {
    const literal = LITERAL.exec(cell)?.[1]?.trim();
    const text = literal ?? cell;
    if (text === '') {
      if (field === 'external_id') errors.push({ field, message: 'is empty. Fill it in, or delete the row' });
      continue;
    }
    const reading = damageIn(text) ?? READERS[field](text, literal !== undefined);
    if (typeof reading === 'object') errors.push({ field, message: reading.fault });
    else read[field] = reading;
  }
  const { api_key, ...values } = read as Partial<ImportRow> & { api_key?: string };
  if (api_key !== undefined) {
    const ofKey = sha256(api_key);
    if ((values.key_sha256 ??= ofKey) !== ofKey)
      errors.push({ field: 'api_key', message: 'does not match key_sha256. Keep only one of them' });
  }
  return { values, errors };
}

function damageIn(text: string): Reading | undefined {
  if (SPREADSHEET_ERROR.test(text)) return { fault: 'holds a spreadsheet’s error in place of a value' };
  if (/\p{Cc}/u.test(text))
    return { fault: 'holds a line break, a tab or another control character. Remove it' };
  if (text.includes('\uFFFD'))
    return {
      fault: 'has a character that could not be read. Check the cell, and save the file as CSV UTF-8',
    };
  return undefined;
}

/** A value that is off by one character names somebody else, so nothing is repaired. */
function identifier(text: string, isLiteral: boolean): Reading {
  if (isLiteral) return text;
  if (EXPONENT.test(text) || FORMATTED_NUMBER.test(text)) {
    return {
      fault:
        'looks like a number that a spreadsheet has rewritten, as in 1.23E+11 or 1,234. ' +
        'Take it from its source again, into a column that is formatted as text. If it is right, write it as ="…"',
    };
  }
  if (PLACEHOLDER.test(text))
    return { fault: 'is a word for “no value”, such as NULL. Leave the cell empty' };
  if (/\p{Cf}/u.test(text)) return { fault: 'holds an invisible character. Type it again' };
  return text;
}

function wholeNumber(cell: string): Reading {
  const text = cell.normalize('NFKC');
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(text)) {
    const digits = text.replace(/\D/, '');
    return { fault: `is ${text}, which could be thousands or a fraction. If it means ${digits}, write that` };
  }
  if (EXPONENT.test(text))
    return { fault: 'has an exponent, as in 1.23E+05, and may have been rounded. Write all of its digits' };
  const whole =
    /^(\d+)(?:[.,]0+)?$/.exec(text) ??
    /^([1-9]\d{0,2}([ ,.'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0+)?$/.exec(text);
  const value = Number(whole?.[1]?.replace(/\D/g, ''));
  return Number.isSafeInteger(value)
    ? value
    : { fault: 'must be a whole number that is not negative, such as 12' };
}

function digest(text: string): Reading {
  // PostgreSQL exports bytes with \x before them.
  const hex = /^(?:\\x)?([0-9a-f]{64})$/i.exec(text)?.[1];
  if (hex) return hex.toLowerCase();
  if (!/^[A-Za-z0-9+/_-]{43}=?$/.test(text))
    return { fault: 'must be a SHA-256 digest in hex or base64. A key itself goes in the column api_key' };
  const bytes = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  return Array.from(bytes, (byte) => byte.charCodeAt(0).toString(16).padStart(2, '0')).join('');
}
