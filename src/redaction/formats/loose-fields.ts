import type { Span } from '../patterns/span.js';
import { unescaped } from './escapes.js';
import { afterSpace } from './json-scanner.js';

/** These find where a value ends. A pattern for the value itself could run out of stack on a long one. */
const BARE_END = /[\s,}\]\\]/g;
const PARAMETER_END = /[\s&#"'<>\\]/g;
const NO_VALUE = /^(?:null|None)$/;
/** Each looks back from the colon or the equals sign. Prose may have an odd quote, so quotes are not paired up. */
const NAMES = new RegExp(
  [
    String.raw`:(?<="(?<quoted>[^"]{1,1536})"\s{0,64}:)`,
    String.raw`:(?<='(?<single>[^']{1,256})'\s{0,64}:)`,
    String.raw`:(?=\s{0,64}["'])(?<=[{,(]\s{0,64}(?<bare>\w{1,256}):)`,
    String.raw`=(?<=(?:^|[?&;])(?<parameter>[\w.[\]-]{1,256})=)`,
  ].join('|'),
  'g',
);

export interface LooseField extends Span {
  /** Its value has no quotes, and gets none. */
  isParameter: boolean;
}

/**
 * The values of fields in text that is not JSON as a whole: JSON in prose or cut short, an object as Python,
 * JavaScript or GraphQL writes it, and the parameters of a URL.
 */
export function* looseFields(text: string, isField: (name: string) => boolean): Generator<LooseField> {
  for (let at = 0; ;) {
    NAMES.lastIndex = at;
    const match = NAMES.exec(text);
    if (!match) return;
    at = match.index + 1;
    const { quoted, single, bare, parameter } = match.groups ?? {};
    // An escaped quote belongs to the next layer, where the name is found again.
    if (quoted?.endsWith('\\') || !isField(unescaped(quoted ?? single ?? bare ?? parameter ?? ''))) continue;
    const isParameter = parameter !== undefined && !/["']/.test(text.charAt(at));
    const start = isParameter ? at : afterSpace(text, at);
    at = isParameter ? endAt(PARAMETER_END, text, start) : endOfValue(text, start);
    if (at > start && !NO_VALUE.test(text.slice(start, at))) yield { start, end: at, isParameter };
  }
}

function endAt(end: RegExp, text: string, start: number): number {
  end.lastIndex = start;
  return end.exec(text)?.index ?? text.length;
}

/** A value that never closes takes the rest of the text. */
function endOfValue(text: string, start: number): number {
  if (!`"'{[`.includes(text.charAt(start))) return endAt(BARE_END, text, start);
  let depth = 0;
  let quote: string | undefined;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (quote) quote = character === quote ? undefined : quote;
    else if (character === '"' || character === "'") quote = character;
    else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
    if (depth === 0 && !quote) return at + 1;
  }
  return text.length;
}
