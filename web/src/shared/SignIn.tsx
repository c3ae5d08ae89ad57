import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Input, textOf } from './forms/Field.js';
import { Page } from './Layout.js';
import { Failure } from './Loaded.js';

interface Props {
  label: string;
  hint: string;
  signIn: (secret: string) => Promise<unknown>;
  children?: ReactNode;
}

export function SignIn({ label, hint, signIn, children }: Props): ReactNode {
  const attempt = useMutation({
    mutationFn: async (secret: string) => {
      if (/[^ -~]/.test(secret))
        throw new Error('That holds characters that no token or key has. Paste it again.');
      await signIn(secret);
    },
  });
  return (
    <div className="card narrow">
      <Page title="Sign in">
        <form
          onSubmit={(event) => {
            event.preventDefault();
            attempt.mutate(textOf(new FormData(event.currentTarget), 'secret') ?? '');
          }}
        >
          <Input label={label} hint={hint} name="secret" type="password" autoComplete="off" required />
          <Failure error={attempt.error} />
          <button className="primary" disabled={attempt.isPending}>
            Sign in
          </button>
        </form>
        {children}
      </Page>
    </div>
  );
}
