import { type ReactNode, useState } from 'react';
import '../styles/field-groups.css';
import { Input } from './Field.js';

type Metadata = Record<string, unknown>;

/** A row for each entry. `readMetadata` reads them back, and an entry that was not touched comes back as it was. */
export function MetadataFields({ metadata = {} }: { metadata?: Metadata }): ReactNode {
  const [rows, setRows] = useState(() =>
    Object.entries(metadata).map(([name, value], id) => ({ id, name: textFor(name), value: textFor(value) })),
  );
  const add = (): void => setRows([...rows, { id: (rows.at(-1)?.id ?? 0) + 1, name: '', value: '' }]);
  return (
    <div className="metadata" role="group" aria-label="Metadata">
      {rows.map(({ id, name, value }, index) => (
        <div key={id}>
          <Input label={`Entry ${index + 1}`} name="metadata.name" defaultValue={name} required />
          <Input label={`Value ${index + 1}`} name="metadata.value" defaultValue={value} />
          <button
            type="button"
            className="danger"
            aria-label={`Remove entry ${index + 1}`}
            onClick={() => setRows(rows.filter((row) => row.id !== id))}
          >
            Remove
          </button>
        </div>
      ))}
      {rows.length > 0 && <small>A value is text, a number or any JSON. Quotes keep "10" as text.</small>}
      <button type="button" onClick={add}>
        Add metadata
      </button>
    </div>
  );
}

export function readMetadata(form: FormData): Metadata {
  const values = form.getAll('metadata.value') as string[];
  const entries = new Map<string, unknown>();
  for (const [index, text] of (form.getAll('metadata.name') as string[]).entries()) {
    const parsed = valueOf(text);
    const name = typeof parsed === 'string' ? parsed : text.trim();
    if (entries.has(name)) throw new Error(`Two entries are named ${name}. Remove one.`);
    entries.set(name, valueOf(values[index] ?? ''));
  }
  return Object.fromEntries(entries);
}

/** Text stands bare unless that would change it: an input drops line breaks, and `10` reads as a number. */
function textFor(value: unknown): string {
  const isBare = typeof value === 'string' && /^[^\r\n]+$/.test(value) && valueOf(value) === value;
  return isBare ? value : JSON.stringify(value);
}

function valueOf(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    // A long id made of digits would lose its last ones as a number.
    return typeof value === 'number' && String(value) !== text.trim() ? text.trim() : value;
  } catch {
    return text.trim();
  }
}
