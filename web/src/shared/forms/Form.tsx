import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { ApiError, type Schemas } from '../api.js';
import { formatField, formatSentence } from '../format.js';
import { Failure } from '../Loaded.js';
import { fingerprint, watchEdits } from './edited-forms.js';
import { place, type Remark, Remarks } from './remarks.js';

interface Props<Result> {
  /** `opened` holds the values with which the form first appeared. */
  run: (values: FormData, opened: FormData) => Promise<Result>;
  /** Called even if the change has removed the form from the page by then. */
  onDone?: (result: Result) => void;
  /** The buttons at the foot. */
  actions: (state: { isPending: boolean; isDone: boolean }) => ReactNode;
  /** For a form that is a page: leaving it with unsaved edits brings a question. */
  asksBeforeLeaving?: boolean;
  children: ReactNode;
}

export function warningsOf(result: unknown): Schemas['Warning'][] {
  return (result as { warnings?: Schemas['Warning'][] } | undefined)?.warnings ?? [];
}

/** Sends its values, and shows the answer's errors and warnings at the fields that they name. */
export function Form<Result>({
  run,
  onDone,
  actions,
  asksBeforeLeaving,
  children,
}: Props<Result>): ReactNode {
  const element = useRef<HTMLFormElement>(null);
  // Taken at the first touch, by when the controls that load their choices have them.
  const saved = useRef<string>(undefined);
  const opened = useRef(new FormData());
  const [remarks, setRemarks] = useState<Remark[]>([]);
  const submission = useMutation({
    mutationFn: ({ values }: { form: HTMLFormElement; values: FormData }) => run(values, opened.current),
    onSuccess: (result, { form, values }) => {
      saved.current = fingerprint(values);
      setRemarks(place(form, 'warning', warningsOf(result)));
      onDone?.(result);
    },
    onError: (error, { form }) =>
      setRemarks(place(form, 'danger', error instanceof ApiError ? error.problem.errors : [])),
  });

  useEffect(() => {
    if (element.current) opened.current = new FormData(element.current);
  }, []);
  useEffect(() => {
    const form = element.current;
    if (!form || !asksBeforeLeaving) return;
    return watchEdits(() => saved.current !== undefined && saved.current !== fingerprint(new FormData(form)));
  }, [asksBeforeLeaving]);
  useEffect(() => {
    const first = remarks.find(({ control }) => control !== undefined)?.control;
    if (first) element.current?.querySelector<HTMLElement>(`[data-path="${CSS.escape(first)}"]`)?.focus();
  }, [remarks]);

  const touch = ({ currentTarget }: { currentTarget: HTMLFormElement }): void => {
    saved.current ??= fingerprint(new FormData(currentTarget));
  };
  return (
    <form
      ref={element}
      onFocusCapture={touch}
      onPointerDownCapture={touch}
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        submission.mutate({ form: event.currentTarget, values: new FormData(event.currentTarget) });
      }}
    >
      <Remarks value={remarks}>{children}</Remarks>
      {remarks.length > 0 ? <Summary remarks={remarks} /> : <Failure error={submission.error} />}
      <div className="actions end">
        {actions({ isPending: submission.isPending, isDone: submission.isSuccess })}
      </div>
    </form>
  );
}

function Summary({ remarks }: { remarks: Remark[] }): ReactNode {
  const isRefused = remarks.some(({ tone }) => tone === 'danger');
  return (
    <div className={`notice ${isRefused ? 'danger' : 'warning'}`} role="alert">
      <ul>
        <li>
          <strong>{isRefused ? 'Not saved.' : 'Saved, with warnings.'}</strong>
        </li>
        {remarks.map(({ field, message }, index) => (
          <li key={index}>
            {formatSentence(
              isRefused ? `${formatField(field)} ${message}` : `${formatField(field)}: ${message}`,
            )}
          </li>
        ))}
      </ul>
    </div>
  );
}
