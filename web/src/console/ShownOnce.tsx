import type { ReactNode } from 'react';
import { Copyable } from '../shared/Copyable.js';
import { Dialog } from '../shared/Dialog.js';

interface Props {
  label: string;
  secret: string;
  onClose: () => void;
  children: ReactNode;
}

export function ShownOnce({ label, secret, onClose, children }: Props): ReactNode {
  return (
    <Dialog title={`The ${label}`} onClose={onClose}>
      {(close) => (
        <>
          <p className="notice warning">{children}</p>
          <Copyable label={label} text={secret} />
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
