import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { Page } from '../../shared/Layout.js';
import { Found } from '../Found.js';
import { PRESETS } from './presets.js';
import { useUpstream } from './queries.js';
import { UpstreamForm } from './UpstreamForm.js';

export function NewUpstreamPage(): ReactNode {
  const chosen = useSearchParams()[0].get('preset');
  const preset = Object.entries(PRESETS).find(([id]) => id === chosen)?.[1];
  if (preset)
    return (
      <Page title={`New upstream: ${preset.title}`}>
        <UpstreamForm key={chosen} preset={preset} />
      </Page>
    );
  return (
    <Page title="New upstream">
      <p className="muted">
        What will your tenants call? A provider’s preset opens only routes that are safe to share, and caps
        each call’s output. You can change all of it.
      </p>
      <ul className="presets">
        {Object.entries(PRESETS).map(([id, { title, summary }]) => (
          <li key={id} className="card">
            <h2>
              <Link to={`?preset=${id}`}>{title}</Link>
            </h2>
            <p className="muted">{summary}</p>
          </li>
        ))}
      </ul>
    </Page>
  );
}

export function EditUpstreamPage(): ReactNode {
  return (
    <Found kind="upstream" query={useUpstream()}>
      {(upstream) => (
        <Page title={`Settings of ${upstream.name}`}>
          <UpstreamForm key={upstream.name} upstream={upstream} />
        </Page>
      )}
    </Found>
  );
}
