import type { Span } from '../patterns/span.js';
import { unescaped } from './escapes.js';
import { afterSpace } from './json-scanner.js';

const BARE_VALUE = /[^\s,}\]\\]*/y;

/** The values of `"name": value` in text that is not JSON as a whole: prose around it, or JSON that was cut short. */
export function* looseFields(text: string, isField: (name: string) => boolean): Generator<Span> {
  let opening = text.indexOf('"');
  while (opening !== -1) {
    const closing = text.indexOf('"', opening + 1);
    if (closing === -1) return;
    const colon = afterSpace(text, closing + 1);
    if (text[colon] === ':' && isField(unescaped(text.slice(opening + 1, closing)))) {
      const start = afterSpace(text, colon + 1);
      const end = endOfValue(text, start);
      if (end > start && text.slice(start, end) !== 'null') yield { start, end };
      opening = text.indexOf('"', end);
    } else {
      // Prose may have an odd quote, so any quote may open a name.
      opening = closing;
    }
  }
}

/** A value that never closes takes the rest of the text. */
function endOfValue(text: string, start: number): number {
  if (!'"{['.includes(text.charAt(start))) {
    BARE_VALUE.lastIndex = start;
    BARE_VALUE.test(text);
    return BARE_VALUE.lastIndex;
  }
  let depth = 0;
  let isInString = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"') isInString = !isInString;
    else if (!isInString && (character === '{' || character === '[')) depth++;
    else if (!isInString && (character === '}' || character === ']')) depth--;
    if (depth === 0 && !isInString) return at + 1;
  }
  return text.length;
}
