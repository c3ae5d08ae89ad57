import { type ReactNode, useState } from 'react';
import caddy from '../../../../deploy/caddy/Caddyfile?raw';
import envoy from '../../../../deploy/envoy/envoy.yaml?raw';
import nginx from '../../../../deploy/nginx/tallygate.conf?raw';
import traefik from '../../../../deploy/traefik/tallygate.yml?raw';
import { Copyable } from '../../shared/Copyable.js';
import { Select } from '../../shared/forms/Field.js';
import './snippet.css';

const FILES = { nginx, Caddy: caddy, Traefik: traefik, Envoy: envoy };
type Gateway = keyof typeof FILES;

/** The configuration that makes a gateway ask Tallygate about each call. */
export function GatewaySnippet(): ReactNode {
  const [gateway, choose] = useState<Gateway>('nginx');
  return (
    <div className="stack gateway-snippet">
      <Select label="Your gateway" value={gateway} onChange={({ target }) => choose(target.value as Gateway)}>
        {Object.keys(FILES).map((name) => (
          <option key={name}>{name}</option>
        ))}
      </Select>
      <p className="muted">
        It expects Tallygate on port 8000 and your API on port 3000, and its first lines say what to change.
        Make sure that your API can be reached only through the gateway.
      </p>
      <section aria-label={`Configuration for ${gateway}`} tabIndex={0}>
        <Copyable key={gateway} label={`the configuration for ${gateway}`} text={FILES[gateway]} />
      </section>
    </div>
  );
}
