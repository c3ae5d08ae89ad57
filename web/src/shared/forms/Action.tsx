import { type ReactNode, useState } from 'react';
import { Dialog } from '../Dialog.js';
import { Form, warningsOf } from './Form.js';

interface ActionProps<Result> {
  /** Of the button that opens the dialog. */
  label: string;
  /** Tells apart like buttons in a list. It must start with the label. */
  accessibleLabel?: string;
  title: string;
  confirm: string;
  tone?: 'primary' | 'danger';
  run: (form: FormData, opened: FormData) => Promise<Result>;
  /** Called even if the change has removed the button from the page by then. */
  onDone?: (result: Result) => void;
  /** The question, or the form's fields. */
  children: ReactNode;
}

/** A button that asks before it changes something, and shows a refusal in place. */
export function Action<Result>({ label, accessibleLabel, ...form }: ActionProps<Result>): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" className={form.tone} aria-label={accessibleLabel} onClick={() => setOpen(true)}>
        {label}
      </button>
      {isOpen && (
        <Dialog title={form.title} onClose={() => setOpen(false)}>
          {(close) => <ActionForm {...form} close={close} />}
        </Dialog>
      )}
    </>
  );
}

function ActionForm<Result>(props: Omit<ActionProps<Result>, 'label'> & { close: () => void }): ReactNode {
  const { confirm, tone, run, onDone, close, children } = props;
  return (
    <Form
      run={run}
      onDone={(result) => {
        if (warningsOf(result).length === 0) close();
        onDone?.(result);
      }}
      actions={({ isPending, isDone }) =>
        // Still open after it succeeded, to show warnings. A second press could create a second thing.
        isDone ? (
          <button type="button" className="primary" onClick={close}>
            Close
          </button>
        ) : (
          <>
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button className={tone === 'danger' ? 'danger solid' : 'primary'} disabled={isPending}>
              {confirm}
            </button>
          </>
        )
      }
    >
      {children}
    </Form>
  );
}
