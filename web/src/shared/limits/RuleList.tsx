import { Fragment, type ReactNode, useRef, useState } from 'react';
import { Input, Select } from '../forms/Field.js';
import { Card } from '../Layout.js';
import { amountInput } from './amounts.js';
import {
  answerKey,
  type Draft,
  draftOf,
  fieldsOf,
  isAsked,
  isComplete,
  type RuleField,
  type RuleKind,
  ruleOf,
} from './drafts.js';
import './limits.css';
import { MeterPicker } from './MeterPicker.js';

interface Props<Rule> {
  kind: RuleKind<Rule>;
  /** To start with. */
  rules?: Rule[] | null;
  /** Leaves out the buttons. A disabled `fieldset` around it locks the rest. */
  readOnly?: boolean;
  /** Without `rules`, it starts with one to fill in. */
  isExpected?: boolean;
  /** Shows something below the rules that follows them as they are typed. */
  children?: (rules: Rule[]) => ReactNode;
}

/** Edits a list of rules inside a `Form`, from whose values `readRules` takes them. */
export function RuleList<Rule>({ kind, rules, readOnly, isExpected, children }: Props<Rule>): ReactNode {
  const [rows, setRows] = useState(() =>
    (isExpected && !rules?.length ? [undefined] : (rules ?? [])).map((rule, id) => ({
      id,
      draft: draftOf(kind, rule),
    })),
  );
  const lastId = useRef(rows.length);
  const typed = rows.map(({ draft }) => ruleOf(kind, draft));
  const noun = kind.singular.toLowerCase();
  const add = !readOnly && (
    <button type="button" onClick={() => setRows([...rows, { id: ++lastId.current, draft: draftOf(kind) }])}>
      Add {noun}
    </button>
  );
  const edit = (id: number, change: Draft): void =>
    setRows((all) => all.map((row) => (row.id === id ? { id, draft: { ...row.draft, ...change } } : row)));
  const swap = (one: number, other: number): void =>
    setRows(
      rows.map((row, index) => (index === one ? rows[other] : index === other ? rows[one] : row) ?? row),
    );
  return (
    <Card title={kind.title} actions={add}>
      {kind.help && <p className="muted">{kind.help}</p>}
      <input type="hidden" name={kind.list} value={JSON.stringify(typed)} />
      {rows.map(({ id, draft }, index) => (
        <fieldset key={id} className="limit-rule">
          <legend>
            {kind.singular} {index + 1}
          </legend>
          {fieldsOf(kind).map(([key, field]) => (
            <Fragment key={key}>
              {field.question && (
                <Select
                  label={field.question.label}
                  path={isAsked(draft, key, field) ? undefined : `${kind.list}.${index}.${key}`}
                  required
                  value={draft[answerKey(key)] ?? ''}
                  onChange={({ target }) => edit(id, { [answerKey(key)]: target.value })}
                >
                  <option value="" disabled>
                    Choose…
                  </option>
                  <option value="filled">{field.question.filled}</option>
                  <option value="empty">{field.question.empty}</option>
                </Select>
              )}
              {isAsked(draft, key, field) && (
                <RuleInput
                  field={field}
                  path={kind.pathOf?.(draft, key) ?? `${kind.list}.${index}.${key}`}
                  value={draft[key] ?? ''}
                  meter={draft.meter}
                  onChange={(text) => edit(id, { [key]: text })}
                />
              )}
            </Fragment>
          ))}
          <div className="heading">
            <span className="muted">{isComplete(kind, draft) && kind.sentence?.(ruleOf(kind, draft))}</span>
            {!readOnly && (
              <div className="actions">
                {kind.isOrdered &&
                  Object.entries({ Up: index - 1, Down: index + 1 }).map(([way, to]) => (
                    <button
                      key={way}
                      type="button"
                      aria-label={`Move ${way.toLowerCase()} ${noun} ${index + 1}`}
                      disabled={!rows[to]}
                      onClick={() => swap(index, to)}
                    >
                      {way}
                    </button>
                  ))}
                <button
                  type="button"
                  className="danger"
                  aria-label={`Remove ${noun} ${index + 1}`}
                  onClick={() => setRows(rows.filter((row) => row.id !== id))}
                >
                  Remove {noun}
                </button>
              </div>
            )}
          </div>
        </fieldset>
      ))}
      {children?.(typed)}
    </Card>
  );
}

interface InputProps {
  field: RuleField;
  path: string;
  value: string;
  meter: string | undefined;
  onChange: (text: string) => void;
}

function RuleInput({ field, path, value, meter, onChange }: InputProps): ReactNode {
  const { label, type, choices, placeholder, isRequired, Control } = field;
  if (Control) return <Control {...{ label, path, value, meter, onChange }} />;
  if (type === 'meter')
    return <MeterPicker path={path} defaultValue={value || undefined} onChange={onChange} />;
  if (choices) {
    return (
      <Select {...{ label, path, value }} onChange={({ target }) => onChange(target.value)}>
        {Object.entries(choices).map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </Select>
    );
  }
  return (
    <Input
      {...{ label, path, type, placeholder, value }}
      {...(type === 'amount' && { ...amountInput(label, meter), min: 0 })}
      {...(type === 'dollars' && { type: 'number', min: 0, step: 0.000001 })}
      autoComplete={type === 'password' ? 'new-password' : undefined}
      required={isRequired}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}
