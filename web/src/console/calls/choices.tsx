import type { ReactNode } from 'react';
import { useFilter } from '../../shared/filters.js';
import { Select } from '../../shared/forms/Field.js';

interface Props {
  label: string;
  /** Of the filter in the address. */
  name: string;
  /** Each value with its label. */
  choices: Record<string, string>;
  /** What no value means. */
  fallback?: string;
}

/** A filter with a fixed set of values. Any other value in the address counts as none. */
export function useChoice<Value extends string>(
  name: string,
  choices: Record<Value, unknown>,
): Value | undefined {
  const [value] = useFilter(name);
  return value !== undefined && Object.hasOwn(choices, value) ? (value as Value) : undefined;
}

export function ChoiceFilter({ label, name, choices, fallback = 'All' }: Props): ReactNode {
  const [, set] = useFilter(name);
  return (
    <Select label={label} value={useChoice(name, choices) ?? ''} onChange={({ target }) => set(target.value)}>
      <option value="">{fallback}</option>
      {Object.entries(choices).map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </Select>
  );
}
