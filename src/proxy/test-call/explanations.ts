import type { NoAnswer } from '../forwarding/upstream-client.js';

const SILENCES: [code: RegExp, explanation: string][] = [
  [/^(ENOTFOUND|EAI_AGAIN)$/, 'The host name was not found. Check the base URL.'],
  [/^ECONNREFUSED$/, 'The connection was refused. Check the port, and that the server is running.'],
  [/CERT|SIGNATURE/, 'The server’s certificate was not accepted.'],
  [/^ERR_SSL|^EPROTO$/, 'No secure connection could be made. Check that the server speaks HTTPS.'],
  [/TIMEOUT|TIMEDOUT/, 'The server did not respond in time.'],
];

/** Names the error's code and never its message, which could quote what was sent. */
export function explainSilence({ errorCode, wasSent }: NoAnswer): string {
  const explanation =
    SILENCES.find(([code]) => code.test(errorCode ?? ''))?.[1] ??
    (wasSent ? 'The connection ended without a whole answer.' : 'No connection could be made.');
  return errorCode ? `${explanation} (${errorCode})` : explanation;
}

export function explainStatus(status: number): string {
  if (status < 300) return 'The upstream accepted the call.';
  if (status < 400) return 'The upstream redirects, and Tallygate does not follow. Check the base URL.';
  if (status === 401 || status === 403) return 'The upstream denied access. Check its credentials.';
  if (status === 404) return 'The upstream has nothing there. Check the base URL and the path.';
  if (status === 429) return 'The upstream is limiting this account, or its balance is spent.';
  return status < 500 ? 'The upstream turned the request down.' : 'The upstream failed.';
}
