import type { ReactNode } from 'react';
import { Copyable, curlLine } from '../shared/Copyable.js';
import { Dialog } from '../shared/Dialog.js';

interface Props {
  secret: string;
  canSpend?: boolean;
}

export function NewKey({ secret, canSpend = true }: Props): ReactNode {
  return (
    <>
      <p className="notice warning">Copy the key now. It is not shown again.</p>
      <Copyable label="key" text={secret} />
      {canSpend && (
        <>
          <p>To try it:</p>
          <Copyable label="curl line" text={curlLine(secret)} />
        </>
      )}
    </>
  );
}

export function NewKeyDialog({ onClose, ...key }: Props & { onClose: () => void }): ReactNode {
  return (
    <Dialog title="The new key" onClose={onClose}>
      {(close) => (
        <>
          <NewKey {...key} />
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
