import { type ComponentProps, type ReactNode, use, useId } from 'react';
import { formatField, formatSentence } from '../format.js';
import { Remarks } from './remarks.js';

interface Labelled {
  label: string;
  hint?: ReactNode;
  /** The field of the request that it fills, as in `quotas.0.meter`, where that is not its `name`. */
  path?: string;
}

interface ControlProps {
  id: string;
  'data-path'?: string;
  'aria-describedby'?: string;
  'aria-invalid'?: boolean;
}

/** Without a `max`, a time's year takes six digits, and so swallows the hour that is typed after it. */
export const LAST_MINUTE = '9999-12-31T23:59';

export function Input({ label, hint, path, ...input }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <Field label={label} hint={hint} path={path ?? input.name}>
      {(control) => <input {...control} {...input} />}
    </Field>
  );
}

export function Select({ label, hint, path, ...select }: Labelled & ComponentProps<'select'>): ReactNode {
  return (
    <Field label={label} hint={hint} path={path ?? select.name}>
      {(control) => <select {...control} {...select} />}
    </Field>
  );
}

export function TextArea({ label, hint, path, ...area }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Field label={label} hint={hint} path={path ?? area.name}>
      {(control) => <textarea rows={4} {...control} {...area} />}
    </Field>
  );
}

export function Checkbox({ label, ...input }: { label: ReactNode } & ComponentProps<'input'>): ReactNode {
  return (
    <label>
      <input type="checkbox" {...input} /> {label}
    </label>
  );
}

function Field(props: Labelled & { children: (control: ControlProps) => ReactNode }): ReactNode {
  const { label, hint, path, children } = props;
  const id = useId();
  const remarks = use(Remarks).filter(({ control }) => control !== undefined && control === path);
  const hasNotes = Boolean(hint) || remarks.length > 0;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({
        id,
        'data-path': path,
        'aria-describedby': hasNotes ? `${id}-notes` : undefined,
        'aria-invalid': remarks.some(({ tone }) => tone === 'danger') || undefined,
      })}
      {hasNotes && (
        <div id={`${id}-notes`} className="notes">
          {remarks.map(({ tone, field, message }, index) => (
            <small key={index} className={tone}>
              {formatSentence(
                field === path ? message : `${formatField(field)}${tone === 'warning' ? ':' : ''} ${message}`,
              )}
            </small>
          ))}
          {hint && <small>{hint}</small>}
        </div>
      )}
    </div>
  );
}

/** A form's field, trimmed; `undefined` if it was left empty. */
export function textOf(form: FormData, name: string): string | undefined {
  const value = form.get(name);
  return typeof value === 'string' && value.trim() !== '' ? value.trim() : undefined;
}

/** The lines of a `TextArea`, trimmed and without the empty ones. */
export function linesOf(form: FormData, name: string): string[] {
  return textOf(form, name)?.split(/\s*\n\s*/) ?? [];
}

export function numberOf(form: FormData, name: string): number | undefined {
  const text = textOf(form, name);
  return text === undefined ? undefined : Number(text);
}
