import type { ReactNode } from 'react';
import { linesOf, TextArea } from './Field.js';

/** Fills the `alert_emails` of a tenant or a member. */
export function AlertEmailsField({ value = [] }: { value?: string[] }): ReactNode {
  return (
    <TextArea
      label="Alert addresses"
      name="alert_emails"
      rows={2}
      defaultValue={value.join('\n')}
      hint="One mail address on each line, up to 10. They are told when a quota is nearly or fully used."
    />
  );
}

export function readAlertEmails(form: FormData): string[] {
  return linesOf(form, 'alert_emails');
}
