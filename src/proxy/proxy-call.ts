import type { IncomingMessage, ServerResponse } from 'node:http';
import type { KeyGrant } from '../auth/keys/key-grant.js';

export interface ProxyCall {
  key: KeyGrant;
  upstreamName: string;
  feature: string | undefined;
  requestId: string;
  request: IncomingMessage;
  response: ServerResponse;
  /** Claims `response` from the framework, and returns the headers that it would have sent. */
  takeOver: () => Record<string, string>;
}
