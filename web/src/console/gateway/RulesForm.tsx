import { type ReactNode, use, useRef, useState } from 'react';
import { Form } from '../../shared/forms/Form.js';
import { AdminOnly, CanChange } from '../role.js';

interface Props<Rules> {
  noun: string;
  /** What the fields were filled from. */
  initial: Rules;
  read: () => Promise<Rules>;
  save: (form: FormData) => Promise<unknown>;
  children: ReactNode;
}

/** A save replaces all the rules of its kind, so it first looks whether someone else has changed them. */
export function RulesForm<Rules>({ noun, initial, read, save, children }: Props<Rules>): ReactNode {
  const known = useRef(initial);
  const [isSaved, setSaved] = useState(false);
  const run = async (form: FormData): Promise<void> => {
    setSaved(false);
    if (JSON.stringify(await read()) !== JSON.stringify(known.current))
      throw new Error(`Not saved: someone else has changed the ${noun}. Reload the page to see theirs.`);
    await save(form);
    known.current = await read();
  };
  return (
    <Form
      asksBeforeLeaving
      run={run}
      onDone={() => setSaved(true)}
      actions={({ isPending }) => (
        <AdminOnly>
          <small role="status">{isSaved && `The ${noun} are saved, and apply from the next call.`}</small>
          <button className="primary" disabled={isPending}>
            Save {noun}
          </button>
        </AdminOnly>
      )}
    >
      <fieldset disabled={!use(CanChange)} onChange={() => setSaved(false)} onClick={() => setSaved(false)}>
        {children}
      </fieldset>
    </Form>
  );
}
