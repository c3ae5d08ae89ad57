import type { ReactNode } from 'react';
import { Card, Page } from '../../shared/Layout.js';
import { GatewaySnippet } from './GatewaySnippet.js';
import { IpRules } from './IpRules.js';
import { RouteRules } from './RouteRules.js';

export function GatewayPage(): ReactNode {
  return (
    <Page title="Gateway">
      <p className="muted">
        Your gateway asks Tallygate about each call before passing it on, so your API needs no new code.
      </p>
      <RouteRules />
      <IpRules />
      <Card title="Connect your gateway">
        <GatewaySnippet />
      </Card>
    </Page>
  );
}
