import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { formatTime } from '../shared/format.js';

type Key = Schemas['Key'];

export function hasEnded({ revoked_at, expires_at }: Key): boolean {
  return revoked_at !== null || (expires_at !== null && Date.parse(expires_at) <= Date.now());
}

export function KeyStatus({ apiKey: key }: { apiKey: Key }): ReactNode {
  if (key.revoked_at) return <span className="badge">Revoked</span>;
  if (hasEnded(key)) return <span className="badge">{key.replaced_by ? 'Rotated' : 'Expired'}</span>;
  if (key.disabled) return <span className="badge">Disabled</span>;
  const usedUp = (key.limits_left ?? []).filter(({ remaining }) => remaining === 0);
  if (usedUp.some(({ name }) => key.quotas.some((quota) => quota.name === name)))
    return <span className="badge danger">At its cap</span>;
  if (usedUp.length > 0) return <span className="badge warning">Rate limited</span>;
  if (key.expires_at) return <span className="badge warning">Until {formatTime(key.expires_at)}</span>;
  return <span className="badge good">Active</span>;
}
