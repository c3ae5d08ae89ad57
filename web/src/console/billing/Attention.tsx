import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Failure } from '../../shared/Loaded.js';
import { readLines, type Status } from './read-lines.js';

const MAX_COUNTED = 100;
const MEANINGS: [Status, string][] = [
  ['different', 'Stripe’s meter or invoice disagrees with what was sent'],
  ['owed_back', 'Stripe has accepted units that an adjustment undid'],
  ['pending', 'Stripe has yet to accept some overage'],
];

/** Shows nothing while Stripe has exactly what was charged, or is not used. */
export function Attention({ tenantId }: { tenantId?: string }): ReactNode {
  return MEANINGS.map(([status, meaning]) => <Notice key={status} {...{ status, meaning, tenantId }} />);
}

function Notice({
  status,
  meaning,
  tenantId,
}: {
  status: Status;
  meaning: string;
  tenantId?: string;
}): ReactNode {
  const { data: page, error } = useQuery({
    queryKey: ['billing-attention', status, tenantId],
    queryFn: () => readLines({ tenant_id: tenantId, status, limit: MAX_COUNTED }),
  });
  if (!page?.data.length) return <Failure error={error} />;
  const count = page.data.length;
  const isStuck = page.data.some(({ differences }) => differences.length > 0);
  const isRoutine = status === 'pending' && !isStuck;
  return (
    <p className={isRoutine ? 'notice' : 'notice warning'}>
      <span>
        {!isRoutine && <strong>Needs action. </strong>}
        {meaning}.
      </span>
      <Link
        to={`/billing/reconciliation?${new URLSearchParams({ status, ...(tenantId && { tenant: tenantId }) })}`}
      >
        See {page.next_cursor && 'over '}
        {count} {count === 1 ? 'line' : 'lines'}
      </Link>
    </p>
  );
}
