import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, unwrap } from '../shared/api.js';
import { addDays, type DateRange } from '../shared/DateRange.js';

/** Time for the browser to start saving the file. */
const KEEP_FILE_MS = 60_000;

interface Selection extends Pick<DateRange, 'from' | 'to'> {
  member?: string;
  group_by?: 'member';
}

async function download({ from, to, member, group_by }: Selection): Promise<void> {
  const query = { from, to: addDays(to, 1), member, group_by };
  const file = await unwrap(api.GET('/v1/usage/history.csv', { params: { query }, parseAs: 'blob' }));
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: `usage-${from}-to-${to}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}

/** Not a plain link, with which the browser would hide why a range is refused. */
export function DownloadUsage(selection: Selection): ReactNode {
  const saving = useMutation({ mutationFn: download });
  return (
    <>
      {saving.error && (
        <p className="notice danger" role="alert">
          {saving.error.message}
        </p>
      )}
      <button type="button" disabled={saving.isPending} onClick={() => saving.mutate(selection)}>
        Download CSV
      </button>
    </>
  );
}
