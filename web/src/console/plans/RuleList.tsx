import { type ReactNode, useState } from 'react';
import { Input, Select } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { AdminOnly } from '../role.js';
import type { RuleField, RuleKind } from './rule-kinds.js';

type Values = Record<string, string | number | null | undefined>;

export function RuleList<Rule extends Values>({
  kind,
  rules = [],
}: {
  kind: RuleKind<Rule>;
  rules?: Rule[];
}): ReactNode {
  const [rows, setRows] = useState<{ id: number; values?: Values }[]>(
    rules.map((values, id) => ({ id, values })),
  );
  const noun = kind.singular.toLowerCase();
  const add = (
    <AdminOnly>
      <button type="button" onClick={() => setRows([...rows, { id: (rows.at(-1)?.id ?? 0) + 1 }])}>
        Add {noun}
      </button>
    </AdminOnly>
  );
  return (
    <Card title={kind.title} actions={add}>
      <p className="muted">{kind.help}</p>
      {rows.map(({ id, values }, index) => (
        <fieldset key={id} className="rule">
          <legend>
            {kind.singular} {index + 1}
          </legend>
          {Object.entries<RuleField>(kind.fields).map(([key, field]) => (
            <RuleInput
              key={key}
              name={`${kind.list}.${key}`}
              field={field}
              value={values?.[key] ?? undefined}
            />
          ))}
          <AdminOnly>
            <button
              type="button"
              className="danger"
              aria-label={`Remove ${noun} ${index + 1}`}
              onClick={() => setRows(rows.filter((row) => row.id !== id))}
            >
              Remove
            </button>
          </AdminOnly>
        </fieldset>
      ))}
    </Card>
  );
}

function RuleInput({
  name,
  field,
  value,
}: {
  name: string;
  field: RuleField;
  value?: string | number;
}): ReactNode {
  const { label, type, choices, placeholder, whenEmpty } = field;
  if (!choices)
    return (
      <Input {...{ label, name, type, placeholder }} defaultValue={value} required={whenEmpty === 'refuse'} />
    );
  return (
    <Select label={label} name={name} defaultValue={value}>
      {Object.entries(choices).map(([choice, text]) => (
        <option key={choice} value={choice}>
          {text}
        </option>
      ))}
    </Select>
  );
}
