import type { ReactNode } from 'react';
import { Input, LAST_MINUTE, textOf } from './Field.js';

/** Fills a form's `expires_at`, in the browser's zone and to the minute. */
export function ExpiryField({ subject, value }: { subject: string; value?: string | null }): ReactNode {
  // Swedish writes times as YYYY-MM-DD hh:mm:ss.
  const text = value ? new Date(value).toLocaleString('sv').slice(0, 16).replace(' ', 'T') : undefined;
  return (
    <Input
      label="Expires"
      name="expires_at"
      type="datetime-local"
      max={LAST_MINUTE}
      defaultValue={text}
      hint={`In your own time zone. Leave it empty for a ${subject} that does not expire.`}
    />
  );
}

export function readExpiry(form: FormData): string | null {
  const expiry = textOf(form, 'expires_at');
  return expiry ? new Date(expiry).toISOString() : null;
}
