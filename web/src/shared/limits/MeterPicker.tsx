import { useQuery } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useState } from 'react';
import { MONEY_METER } from '../format.js';
import { Input, Select } from '../forms/Field.js';
import { DEFAULT_METER } from './sentences.js';

const BUILT_IN = [DEFAULT_METER, 'tokens', MONEY_METER];
const ANOTHER = '';

/** Reads the operator's own meters. */
export const OwnMeters = createContext<() => Promise<string[]>>(() => Promise.resolve([]));

interface Props {
  name?: string;
  path?: string;
  defaultValue?: string;
  onChange?: (meter: string) => void;
}

/** A misspelt meter limits nothing, so one is typed only the first time. */
export function MeterPicker({ name, path, defaultValue = DEFAULT_METER, onChange }: Props): ReactNode {
  const own = useQuery({ queryKey: ['meters'], queryFn: use(OwnMeters) }).data ?? [];
  const [first] = useState(defaultValue);
  const [chosen, choose] = useState(first);
  const [typedInForm, setTypedInForm] = useState<string[]>([]);
  const isTyping = chosen === ANOTHER;
  const meters = new Set([...BUILT_IN, ...own, ...typedInForm, first, chosen].filter(Boolean));
  const readTyped = ({ currentTarget: { form } }: { currentTarget: HTMLSelectElement }): void => {
    const inputs = form?.querySelectorAll<HTMLInputElement>('[data-new-meter]') ?? [];
    setTypedInForm([...inputs].map(({ value }) => value.trim()));
  };
  return (
    <>
      <Select
        label="Meter"
        {...(!isTyping && { name, path })}
        value={chosen}
        onFocus={readTyped}
        onPointerEnter={readTyped}
        onChange={({ target }) => {
          choose(target.value);
          onChange?.(target.value);
        }}
      >
        {[...meters].map((meter) => (
          <option key={meter} value={meter}>
            {meter === MONEY_METER ? 'cost, in dollars' : meter}
          </option>
        ))}
        <option value={ANOTHER}>Another meter…</option>
      </Select>
      {isTyping && (
        <Input
          label="Meter name"
          {...{ name, path }}
          data-new-meter
          required
          maxLength={64}
          hint="Exactly as your calls spell it."
          onChange={({ target }) => onChange?.(target.value.trim())}
        />
      )}
    </>
  );
}
