import { type ReactNode, useState } from 'react';
import { useSite } from '../shared/use-site.js';
import { addDays, localDate } from '../shared/DateRange.js';
import { formatNumber } from '../shared/format.js';

export const FUTURE_DAYS = 'These days have not begun yet.';
const REFUSAL_DAYS = 90;

/** Dates in UTC. `to` is exclusive. */
interface Days {
  from: string;
  to: string;
}

interface Coverage {
  /** Why a list of these days has to be empty, if it has to. */
  whyEmpty?: string;
  /** Goes above a list that can cover only some of the days. */
  gap?: ReactNode;
}

export function useCallCoverage(days: Days): Coverage {
  return useCoverage('Calls', useSite().data?.call_log_days, days);
}

export function useRefusalCoverage(days: Days): Coverage {
  return useCoverage('Refusals', REFUSAL_DAYS, days);
}

function useCoverage(records: string, keptDays: number | undefined, { from, to }: Days): Coverage {
  const [now] = useState(Date.now);
  const today = localDate(now, 'UTC');
  if (from > today) return { whyEmpty: FUTURE_DAYS };
  if (keptDays === undefined) return {};
  // The call log loses the entries of this day one by one, so it may already be incomplete.
  const oldest = addDays(today, -keptDays);
  if (from > oldest) return {};
  const kept = `${records} are kept for ${keptDays === 1 ? 'one day' : `${formatNumber(keptDays)} days`}`;
  if (to <= oldest) return { whyEmpty: `${kept}, and these days are longer ago.` };
  return { gap: <p className="notice">{kept}, so older ones are missing here.</p> };
}
