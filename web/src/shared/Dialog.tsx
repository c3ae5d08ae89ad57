import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect, useId, useState } from 'react';
import { Failure } from './Loaded.js';

/** Modal while it is rendered. The browser traps the focus, and gives it back when it closes. */
export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: (close: () => void) => ReactNode;
}): ReactNode {
  const [dialog, setDialog] = useState<HTMLDialogElement | null>(null);
  const titleId = useId();
  useEffect(() => dialog?.showModal(), [dialog]);
  return (
    <dialog ref={setDialog} aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      {children(() => dialog?.close())}
    </dialog>
  );
}

interface ActionProps<Result> {
  /** Of the button that opens the dialog. */
  label: string;
  /** Tells apart like buttons in a list. It must start with the label. */
  accessibleLabel?: string;
  title: string;
  confirm: string;
  tone?: 'primary' | 'danger';
  run: (form: FormData) => Promise<Result>;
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
  const action = useMutation({
    mutationFn: run,
    onSuccess: (result) => {
      close();
      onDone?.(result);
    },
  });
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        action.mutate(new FormData(event.currentTarget));
      }}
    >
      {children}
      <Failure error={action.error} />
      <div className="actions end">
        <button type="button" onClick={close}>
          Cancel
        </button>
        <button className={tone === 'danger' ? 'danger solid' : 'primary'} disabled={action.isPending}>
          {confirm}
        </button>
      </div>
    </form>
  );
}
