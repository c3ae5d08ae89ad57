import type { ReactNode } from 'react';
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

interface ShownOnceProps {
  title: string;
  onClose: () => void;
  children: ReactNode;
}

export function ShownOnce({ title, onClose, children }: ShownOnceProps): ReactNode {
  return (
    <Dialog title={title} onClose={onClose}>
      {(close) => (
        <>
          {children}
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
