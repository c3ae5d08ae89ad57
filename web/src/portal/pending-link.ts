import { useSyncExternalStore } from 'react';

let pending: string | undefined;
const listeners = new Set<() => void>();

function hold(link: string | undefined): void {
  pending = link;
  for (const listener of listeners) listener();
}

/** Moves the link's secret out of the address bar and the tab's history, into memory. */
function takeFromAddress(): void {
  const link = new URLSearchParams(location.hash.slice(1)).get('link');
  if (!link) return;
  history.replaceState(history.state, '', location.pathname + location.search);
  hold(link);
}

takeFromAddress();
addEventListener('hashchange', takeFromAddress);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function usePendingLink(): string | undefined {
  return useSyncExternalStore(subscribe, () => pending);
}

export function dropPendingLink(): void {
  hold(undefined);
}
