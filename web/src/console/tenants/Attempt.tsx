import { type ReactNode, useState } from 'react';
import { textOf } from '../../shared/forms/Field.js';

/** One key for each opening of a dialog, so that trying again after a lost answer acts once. */
export function Attempt(): ReactNode {
  // `randomUUID` is missing on a page served over plain HTTP.
  const [key] = useState(() => crypto.getRandomValues(new Uint32Array(4)).join('-'));
  return <input type="hidden" name="attempt" value={key} />;
}

export function attemptHeader(form: FormData): { 'Idempotency-Key'?: string } {
  return { 'Idempotency-Key': textOf(form, 'attempt') };
}
