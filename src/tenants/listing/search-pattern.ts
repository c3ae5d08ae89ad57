/** Latin, Greek and Cyrillic letters, with their accented forms. */
const ALPHABETS = [
  [0x41, 0x24f],
  [0x370, 0x52f],
  [0x1e00, 0x1fff],
] as const;
const ACCENTS = '\u0300-\u036f';
const ACCENT = new RegExp(`[${ACCENTS}]`, 'g');
/** Letters that Unicode does not take apart into a plain one and an accent. */
const PLAIN: Record<string, string> = { ø: 'o', ł: 'l', đ: 'd', ħ: 'h', ı: 'i', ς: 'σ' };

function plainOf(letter: string): string {
  const bare = letter.normalize('NFD').replace(ACCENT, '').toLowerCase();
  return PLAIN[bare] ?? bare;
}

const FORMS = new Map<string, string>();
for (const [first, last] of ALPHABETS) {
  for (let code = first; code <= last; code++) {
    const letter = String.fromCodePoint(code);
    if (/\p{L}/u.test(letter)) FORMS.set(plainOf(letter), (FORMS.get(plainOf(letter)) ?? '') + letter);
  }
}

/**
 * A regular expression for PostgreSQL that finds `text` in any case, with or without accents. It lists the forms of
 * each letter, so it needs no extension, converts no row, and means the same in every locale.
 */
export function searchPattern(text: string): string {
  return Array.from(text.normalize('NFC'), (character) => {
    if (!/\p{L}/u.test(character)) return character.replace(/[!-/:-@[-`{-~]/, '\\$&');
    const cases = [character, character.toLowerCase(), character.toUpperCase()];
    const ownForms = cases.filter((form) => form.length === character.length).join('');
    // A name may be stored with its accents as characters of their own.
    return `[${FORMS.get(plainOf(character)) ?? ''}${ownForms}][${ACCENTS}]*`;
  }).join('');
}
