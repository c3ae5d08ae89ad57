import { type ComponentProps, type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import { useNavigationType, useSearchParams } from 'react-router';
import { Input } from './forms/Field.js';

const TYPING_PAUSE_MS = 250;

/** What was typed, trimmed, once the typing pauses. */
export function useTypedSearch(): [search: string, setTyped: (text: string) => void] {
  const [typed, setTyped] = useState('');
  const [search, setSearch] = useState('');
  useEffect(() => {
    const timer = setTimeout(() => setSearch(typed.trim()), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return [search, setTyped];
}

/** A filter lives in the address, so that Back and a shared link keep it. */
export function useFilter(name: string): [string | undefined, (value: string) => void] {
  const [params, setParams] = useSearchParams();
  const set = (value: string): void => {
    // The router's copy lags a render behind when two filters change together.
    const next = new URLSearchParams(location.search);
    if (value === '') next.delete(name);
    else next.set(name, value);
    setParams(next, { replace: true });
  };
  return [params.get(name) ?? undefined, set];
}

type TextFilterProps = ComponentProps<typeof Input> & {
  name: string;
  /** Shown while the address has no value. */
  fallback?: string;
  clean?: (typed: string) => string;
};

/** Outside these, a year is one that is still being typed, such as 0020. */
const DATE_BOUNDS = { min: '2000-01-01', max: '2999-12-31' };

/**
 * Sets its filter when the typing pauses at a valid value. The address follows the field some time later, so the field
 * never follows the address while it has the focus: that would take back the latest keys.
 */
export function TextFilter({ name, fallback = '', clean, ...input }: TextFilterProps): ReactNode {
  const [filter = fallback, setFilter] = useFilter(name);
  const wentBack = (useNavigationType() as string) === 'POP';
  const element = useRef<HTMLInputElement>(null);
  const [first] = useState(filter);
  const [wanted, setWanted] = useState<{ text: string }>();

  const apply = useEffectEvent(setFilter);
  useEffect(() => {
    if (!wanted) return;
    const timer = setTimeout(() => apply(wanted.text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [wanted]);

  useEffect(() => {
    const field = element.current;
    if (field && (wentBack || field !== document.activeElement)) field.value = filter;
  }, [filter, wentBack]);

  return (
    <Input
      type="search"
      {...(input.type === 'date' && DATE_BOUNDS)}
      {...input}
      ref={element}
      defaultValue={first}
      onChange={({ target }) => {
        const cleaned = clean?.(target.value) ?? target.value;
        if (cleaned !== target.value) target.value = cleaned;
        setWanted(target.validity.valid ? { text: cleaned.trim() } : undefined);
      }}
      onBlur={({ target }) => {
        // What is left in the field has to be what the list goes by.
        const isUnused = !target.validity.valid || (target.value === '' && fallback !== '');
        if (isUnused && target !== document.activeElement) target.value = filter;
      }}
    />
  );
}
