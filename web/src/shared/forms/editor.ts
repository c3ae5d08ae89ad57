import { ApiError, nullIfMissing } from '../api.js';

/** How a form changes something stored, which somebody else may be changing too. */
export interface Editor<Stored, Edits extends object> {
  /** As in "someone else changed this plan". */
  subject: string;
  /** The fields that were edited. The others are not sent, so they keep whatever they have by then. */
  editsOf: (values: FormData, opened: FormData) => Edits;
  read: (known: Stored) => Promise<Stored>;
  /** It has to be refused with 409 unless `current` is still what is stored. */
  write: (edits: Edits, current: Stored, values: FormData) => Promise<Stored>;
  /** What is stored under the names that edits use, if that is not the object itself. */
  fieldsOf?: (stored: Stored) => object;
  /** Other fields that these edits replace or rely on. A change to one of them is a conflict too. */
  alsoAffects?: (edits: Edits) => string[];
}

/** Saving would replace what somebody else has saved. `current` is null if they deleted it. */
export class Conflict<Stored> extends Error {
  constructor(
    subject: string,
    readonly known: Stored,
    readonly current: Stored | null,
  ) {
    super(`Not saved: someone else ${current ? 'changed' : 'deleted'} ${subject} while you were editing.`);
  }
}

const MAX_TRIES = 3;

/** These differ from one answer to the next without anybody's edit. */
const NOT_SETTINGS = ['warnings', 'current_usage', 'rolled_in', 'last_used_at', 'limits_left'];

/** `replaced` is what was stored just before. */
export async function saveEdits<Stored, Edits extends object>(
  editor: Editor<Stored, Edits>,
  known: Stored,
  edits: Edits,
  values: FormData,
): Promise<{ saved: Stored; replaced: Stored }> {
  const { subject, read, write, fieldsOf = (stored) => stored as object, alsoAffects } = editor;
  const edited = Object.keys(edits);
  const affected = [...edited, ...(alsoAffects?.(edits) ?? [])];
  const readCurrent = (): Promise<Stored | null> => read(known).catch(nullIfMissing);
  let current = await readCurrent();
  for (let tries = 1; ; tries++) {
    if (current === null) throw new Conflict(subject, known, null);
    const [before, now] = [fieldsOf(known), fieldsOf(current)];
    // So it is after a save whose answer was lost, and after a colleague has done the very same.
    const hasEdits = edited.length > 0 && isSame(pick(now, edited), edits);
    if (!hasEdits && !isSame(pick(before, affected), pick(now, affected)))
      throw new Conflict(subject, known, current);
    try {
      return { saved: await write(edits, current, values), replaced: current };
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 409) || tries === MAX_TRIES) throw error;
      const later = await readCurrent();
      // A name or a price that something else has is a 409 too.
      if (isSame(later, current)) throw error;
      current = later;
    }
  }
}

/**
 * `shown` with only what a save changed. For a form that goes on without showing a colleague's change, so that a later
 * edit of that field is still a conflict.
 */
export function withOwnChange<Value>(shown: Value, replaced: Value, saved: Value): Value {
  if (isSame({ value: replaced }, { value: saved })) return shown;
  if (!isRecord(shown) || !isRecord(replaced) || !isRecord(saved)) return saved;
  const fields = Object.keys({ ...shown, ...saved });
  return Object.fromEntries(
    fields.map((field) => [field, withOwnChange(shown[field], replaced[field], saved[field])]),
  ) as Value;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function settingsOf(stored: unknown): object {
  return Object.fromEntries(
    Object.entries(stored ?? {}).filter(([field, value]) => value !== null && !NOT_SETTINGS.includes(field)),
  );
}

function pick(object: object, fields: string[]): object {
  return Object.fromEntries(Object.entries(object).filter(([field]) => fields.includes(field)));
}

/** The order of names does not count, nor does a field that is empty. */
export function isSame(one: unknown, other: unknown): boolean {
  const canonical = (_: string, value: unknown): unknown => {
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  };
  return JSON.stringify(settingsOf(one), canonical) === JSON.stringify(settingsOf(other), canonical);
}
