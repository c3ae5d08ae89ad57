import type { ReactNode } from 'react';
import { Input, textOf } from '../../shared/forms/Field.js';

export function ReasonInput(): ReactNode {
  return (
    <Input label="Reason" name="reason" maxLength={200} hint="Optional. It is kept in the audit trail." />
  );
}

export function reasonHeader(form: FormData): { 'X-Audit-Reason'?: string } {
  const reason = textOf(form, 'reason');
  // A header holds bytes, which the server reads as UTF-8.
  return { 'X-Audit-Reason': reason && String.fromCharCode(...new TextEncoder().encode(reason)) };
}
