import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatSentence, formatTime } from '../../shared/format.js';

type Webhook = Schemas['Webhook'];

interface Health {
  tone: '' | 'good' | 'warning' | 'danger';
  label: string;
  trouble?: string;
}

const DELIVERIES_JUDGED = 50;
const REFRESH_MS = 5000;

/** `deliveries` are the newest, newest first. */
function healthOf(deliveries: Schemas['WebhookDelivery'][]): Health {
  const tried = deliveries.filter(({ attempts }) => attempts > 0);
  const [latest] = tried;
  if (!latest && deliveries.filter(({ status }) => status === 'pending').length === DELIVERIES_JUDGED) {
    const trouble = `The newest ${DELIVERIES_JUDGED} deliveries all wait for their first attempt.`;
    return { tone: 'warning', label: 'Behind', trouble };
  }
  if (!latest?.error) return { tone: 'good', label: 'Active' };
  const lastSuccess = tried.findIndex(({ error }) => error === null);
  const failures = lastSuccess === -1 ? tried.length : lastSuccess;
  const which = failures === 1 ? 'The last delivery' : `The last ${failures} deliveries`;
  return { tone: 'danger', label: 'Failing', trouble: `${which} failed. ${formatSentence(latest.error)}` };
}

function useHealth({ id, disabled_at }: Webhook): Health {
  const params = { path: { id }, query: { limit: DELIVERIES_JUDGED } };
  const { data, error } = useQuery({
    queryKey: ['webhook-health', id],
    queryFn: async () => healthOf((await unwrap(api.GET('/v1/webhooks/{id}/deliveries', { params }))).data),
    refetchInterval: REFRESH_MS,
    enabled: !disabled_at,
  });
  if (disabled_at)
    return {
      tone: 'danger',
      label: 'Disabled',
      trouble: `Nothing has been sent since ${formatTime(disabled_at)}.`,
    };
  return data ?? { tone: '', label: error ? 'Unknown' : 'Loading…' };
}

export function HealthBadge({ webhook }: { webhook: Webhook }): ReactNode {
  const { tone, label, trouble } = useHealth(webhook);
  return (
    <>
      <span className={`badge ${tone}`}>{label}</span>
      {trouble && <small className="aside">{trouble}</small>}
    </>
  );
}
