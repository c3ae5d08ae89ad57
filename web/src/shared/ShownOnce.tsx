import { type ReactNode, useSyncExternalStore } from 'react';
import { Copyable } from './Copyable.js';
import { Dialog } from './Dialog.js';

interface SecretProps {
  label: string;
  secret: string;
  /** The warning above it. */
  children: ReactNode;
}

export function Secret({ label, secret, children }: SecretProps): ReactNode {
  return (
    <>
      <p className="notice warning">{children}</p>
      <Copyable label={label} text={secret} />
    </>
  );
}

interface Shown {
  id: number;
  title: string;
  content: ReactNode;
}

let waiting: Shown[] = [];
let lastId = 0;
const listeners = new Set<() => void>();

function keep(next: Shown[]): void {
  waiting = next;
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Shows a secret until it is dismissed, even if the page that made it, or the sign-in, ends meanwhile. */
export function showOnce(title: string, content: ReactNode): void {
  keep([...waiting, { id: ++lastId, title, content }]);
}

export function ShownOnce(): ReactNode {
  const shown = useSyncExternalStore(subscribe, () => waiting[0]);
  if (!shown) return null;
  return (
    <Dialog
      key={shown.id}
      title={shown.title}
      onClose={() => keep(waiting.filter((other) => other !== shown))}
    >
      {(close) => (
        <>
          {shown.content}
          <div className="actions end">
            <button type="button" className="primary" onClick={close}>
              Done
            </button>
          </div>
        </>
      )}
    </Dialog>
  );
}
