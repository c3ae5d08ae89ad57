import type { MouseEvent } from 'react';

/** For a button whose first press turns it into a bolder one, which a double click must not reach. */
export function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail > 1) event.preventDefault();
}
