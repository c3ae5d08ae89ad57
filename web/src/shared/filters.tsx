import { type ComponentProps, type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { useSearchParams } from 'react-router';
import { Input } from './forms/Field.js';

const TYPING_PAUSE_MS = 250;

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

/** Sets its filter when the typing pauses. `fallback` is shown while the address has no value. */
export function TextFilter({
  name,
  fallback = '',
  clean = (text) => text,
  ...input
}: { name: string; fallback?: string; clean?: (typed: string) => string } & ComponentProps<
  typeof Input
>): ReactNode {
  const [filter = fallback, setFilter] = useFilter(name);
  const [typed, setTyped] = useState({ text: filter, filter });
  if (typed.filter !== filter) setTyped({ text: typed.text.trim() === filter ? typed.text : filter, filter });

  const apply = useEffectEvent(setFilter);
  const wanted = typed.text.trim();
  useEffect(() => {
    if (wanted === filter) return;
    const timer = setTimeout(() => apply(wanted), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [wanted, filter]);
  return (
    <Input
      type="search"
      {...input}
      value={typed.text}
      onChange={(event) => setTyped({ text: clean(event.target.value), filter })}
    />
  );
}
