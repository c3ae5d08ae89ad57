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
export const LITERAL = /^="([^"]*)"$/;
const SPREADSHEET_ERROR = /^(#(N\/A|NAME\?|(REF|VALUE|NUM|NULL|SPILL|DIV\/0)!|#+)|Err:\d{3})$/;
const EXPONENT = /^\d+([.,]\d+)?E[+-]\d+$/i;
const FORMATTED_NUMBER = /^(\d+[.,]0{1,2}|[1-9]\d{0,2}([.,\s]\d{3})+|'\d+)$/;
/** Exports put an apostrophe before text that a spreadsheet would take for a formula. */
const GUARDED_TEXT = /^'[=+@-]/;
/** What Excel makes of an id such as 1-2 or MAR1. */
const SHORT_DATE = /^(?=.*-)(\d\d?-)?(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(-\d\d)?$/;
/** The last is the prefix by which our own keys are listed. */
const PARTIAL_KEY = /\*{3}|\.{3}|[•…]|^tg_[0-9a-f]{8}$/;
const MIN_KEY_LENGTH = 8;
const PLACEHOLDER = /^(null|nil|none|undefined|nan|n\/a|\\N|-+)$/i;

const READERS: Record<Column, (text: string, isLiteral: boolean) => Reading> = {
  external_id: identifier,
  name: (text) => text.normalize(),
  plan_name: (text) => text.normalize(),
  timezone: (text) => text,
  billing_anchor_day: wholeNumber,
  stripe_customer_id: identifier,
  api_key: key,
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
  if ([EXPONENT, FORMATTED_NUMBER, GUARDED_TEXT, SHORT_DATE].some((form) => form.test(text))) {
    return {
      fault:
        'looks as if it was rewritten by or for a spreadsheet, as in 1.23E+11, 1,234 or 2-Jan. ' +
        'Take it from its source again, into a column that is formatted as text. If it is right, write it as ="…"',
    };
  }
  if (PLACEHOLDER.test(text))
    return { fault: 'is a word for “no value”, such as NULL. Leave the cell empty' };
  if (/\p{Cf}/u.test(text)) return { fault: 'holds an invisible character. Type it again' };
  return text;
}

/** Whatever the cell holds becomes a working key, so a note such as "yes" would let anybody in. */
function key(text: string, isLiteral: boolean): Reading {
  const reading = identifier(text, isLiteral);
  if (isLiteral || typeof reading === 'object') return reading;
  if (PARTIAL_KEY.test(text))
    return { fault: 'looks as if part of it is hidden. Give the whole key, or leave the cell empty' };
  if (text.length < MIN_KEY_LENGTH || /\s/.test(text)) {
    return {
      fault: `has a space or fewer than ${MIN_KEY_LENGTH} characters. Give only the key, or leave the cell empty. If it is right, write it as ="…"`,
    };
  }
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
