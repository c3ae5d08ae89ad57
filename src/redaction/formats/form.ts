import { isUtf8 } from 'node:buffer';
import type { Redactor } from '../redactor.js';
import { Refusal } from '../refusal.js';
import { MAX_TEXT_BYTES, textOf } from './bytes.js';
import { applyEdits, type Edit } from './edits.js';

const [SPACE, PERCENT, PLUS] = [32, 37, 43];
/** A value that changes is written anew as a whole, and can triple. */
const MAX_REWRITTEN_BYTES = 3 * MAX_TEXT_BYTES;
const SHORT_LENGTH = 4096;
const PLUS_OF_PHONE = /(?<!\w)\+(?=[1-9](?:[+-]?\d){8})/g;
/** Only where the address starts the value or an item of a list, and its `@` was not escaped either. */
const PLUS_OF_MAILBOX = /\+(?<=(?:^|[,;])[\w.-]{1,63}\+)(?=[\w.-]{0,63}@)/g;

/** Of the bytes of a form or a query string. A name or a value with nothing to redact keeps its spelling. */
export function formEdits(form: string, redactor: Redactor): Edit[] {
  const edits: Edit[] = [];
  let rewrittenBytes = 0;
  const replace = (start: number, end: number, value: string | undefined): void => {
    if (value === undefined) return;
    const text = encodeURIComponent(value);
    rewrittenBytes += text.length;
    if (rewrittenBytes > MAX_REWRITTEN_BYTES)
      throw new Refusal('payload_too_large', 'over 12 MiB of its form would be rewritten. Split it up.');
    edits.push({ start, end, text });
  };
  for (const [pair, index] of pairsIn(form)) {
    const equals = pair.indexOf('=');
    const nameLength = equals === -1 ? pair.length : equals;
    const name = textOf(pair.slice(0, nameLength));
    replace(index, index + nameLength, redacted(name, redactor));
    if (equals === -1) continue;
    const value = textOf(pair.slice(equals + 1));
    const isField = redactor.isField(decoded(name));
    replace(
      index + equals + 1,
      index + pair.length,
      isField ? redactor.field(decoded(value)) : redacted(value, redactor),
    );
  }
  return edits;
}

/** A pattern that matched the pair itself could run out of stack on one of several megabytes. */
function* pairsIn(form: string): Generator<[pair: string, index: number]> {
  for (let start = 0, end = 0; end !== -1; start = end + 1) {
    end = form.indexOf('&', start);
    const pair = form.slice(start, end === -1 ? undefined : end);
    if (pair !== '') yield [pair, start];
  }
}

function redacted(spelling: string, redactor: Redactor): string | undefined {
  // A plus means a space, but people type `?phone=+49...` and `?to=ada+news@...` all the same.
  const readings = [decoded(spelling.replace(PLUS_OF_MAILBOX, '%2B').replace(PLUS_OF_PHONE, '%2B'))];
  if (spelling.includes('+')) readings.push(decoded(spelling, PLUS));
  for (const reading of readings) {
    const edits = redactor.editsOf(reading);
    if (edits.length > 0) return applyEdits(reading, edits);
  }
  return undefined;
}

/** A percent sign that begins no escape stands for itself. */
function decoded(spelling: string, plus = SPACE): string {
  // This is quicker, but takes dozens of bytes for each plus.
  if (spelling.length <= SHORT_LENGTH && !spelling.includes('%'))
    return plus === PLUS ? spelling : spelling.replaceAll('+', ' ');
  const bytes = Buffer.from(spelling);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    const escaped = byte === PERCENT ? digitOf(bytes[at + 1]) * 16 + digitOf(bytes[at + 2]) : NaN;
    if (escaped >= 0) at += 2;
    bytes[length++] = escaped >= 0 ? escaped : byte === PLUS ? plus : byte;
  }
  if (!isUtf8(bytes.subarray(0, length)))
    throw new Refusal('invalid_request', 'its form or query has percent escapes that are not UTF-8.');
  return bytes.toString('utf8', 0, length);
}

function digitOf(byte = 0): number {
  return parseInt(String.fromCharCode(byte), 16);
}
