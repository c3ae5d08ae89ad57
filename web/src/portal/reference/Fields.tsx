import type { ReactNode } from 'react';
import { Disclosure } from './Disclosure.js';
import { type Part, stringOf } from './document.js';
import { type Member, shapeOf } from './shape.js';

/** Descriptions may be Markdown or HTML. They are shown as they were written. */
export function Prose({ text }: { text: unknown }): ReactNode {
  return stringOf(text) && <p className="prose">{stringOf(text).trim()}</p>;
}

interface Field extends Member {
  place?: string;
  description?: unknown;
}

export function Fields({ document, fields }: { document: Part; fields: Field[] }): ReactNode {
  if (fields.length === 0) return null;
  return (
    <ul className="schema-fields">
      {fields.map((field, index) => (
        <FieldRow key={index} document={document} field={field} />
      ))}
    </ul>
  );
}

function FieldRow({ document, field }: { document: Part; field: Field }): ReactNode {
  const { type, description, notes, members } = shapeOf(document, field.schema);
  return (
    <li>
      <div className="actions">
        <code>{field.name}</code>
        <small>{field.place ? `${type}, in ${field.place}` : type}</small>
        {field.isRequired && <small className="required">required</small>}
      </div>
      <Prose text={field.description ?? description} />
      {notes.length > 0 && <small>{notes.join(' · ')}</small>}
      {members.length > 0 && (
        <Disclosure summary={`Inside ${field.name}`}>
          <Fields document={document} fields={members} />
        </Disclosure>
      )}
    </li>
  );
}
