import type { ReactNode } from 'react';
import { ApiError } from '../shared/api.js';
import { Dialog } from '../shared/Dialog.js';
import { Input, textOf } from '../shared/forms/Field.js';
import { Form } from '../shared/forms/Form.js';
import { Page } from '../shared/Layout.js';
import { forgetSession } from '../shared/use-session.js';
import { ProviderButtons, ProvidersInNewTab } from './ProviderButtons.js';
import type { PageName } from './return-path.js';

export interface Credential {
  page: PageName;
  label: string;
  hint: string;
  signIn: (secret: string) => Promise<unknown>;
}

export function SignIn({ children, ...credential }: Credential & { children?: ReactNode }): ReactNode {
  return (
    <div className="card narrow">
      <Page title="Sign in">
        <ProviderButtons page={credential.page} />
        <SignInForm {...credential} />
        {children}
      </Page>
    </div>
  );
}

/** Covers a page that has unsaved edits when the sign-in ends. */
export function SignInAgain({ name, ...credential }: Credential & { name: string }): ReactNode {
  const discard = (
    <button type="button" onClick={forgetSession}>
      Discard my edits
    </button>
  );
  return (
    <Dialog title="Your sign-in has ended" className="covering">
      {() => (
        <>
          <p>Sign in as {name} again, and your unsaved edits will still be there.</p>
          <ProvidersInNewTab page={credential.page} />
          <SignInForm {...credential} otherAction={discard} />
        </>
      )}
    </Dialog>
  );
}

function SignInForm({
  label,
  hint,
  signIn,
  otherAction,
}: Credential & { otherAction?: ReactNode }): ReactNode {
  const run = async (form: FormData): Promise<void> => {
    const secret = textOf(form, 'secret') ?? '';
    if (/[^ -~]/.test(secret))
      throw new Error('That holds characters that no token or key has. Paste it again.');
    await signIn(secret).catch((error: unknown) => {
      // To any other form, a 401 means that the sign-in has ended.
      throw error instanceof ApiError ? new Error(error.message) : error;
    });
  };
  return (
    <Form
      run={run}
      actions={({ isPending }) => (
        <>
          {otherAction}
          <button className="primary" disabled={isPending}>
            Sign in
          </button>
        </>
      )}
    >
      <Input label={label} hint={hint} name="secret" type="password" autoComplete="off" required />
    </Form>
  );
}
