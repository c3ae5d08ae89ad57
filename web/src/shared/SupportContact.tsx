import type { ReactNode } from 'react';
import { useSite } from './use-site.js';

export function SupportContact(): ReactNode {
  const url = useSite().data?.support_url;
  if (!url) return null;
  return (
    <p className="support muted">
      Need help? <a href={url}>{/^mailto:(.*)/.exec(url)?.[1] ?? 'Contact support'}</a>
    </p>
  );
}
