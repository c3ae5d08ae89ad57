import type { Exchange } from '../exchange.js';
import { sendWhole } from '../forwarding/relay.js';
import { NO_TOKENS, requestsOnly } from '../metering/charge.js';
import {
  AGE_HEADER,
  CACHE_STATUS_HEADER,
  COST_HEADER,
  OUTPUT_CAP_HEADER,
  UPSTREAM_HEADER,
} from '../own-headers.js';
import { cacheStatus } from './lookup.js';
import { ageOf, secondsFresh, type StoredAnswer } from './stored-answer.js';

/** Charges the call's requests, and then sends a stored answer. `status` holds parameters of `Cache-Status`. */
export async function replay(exchange: Exchange, stored: StoredAnswer, status: string): Promise<void> {
  const { call, admitted, bill, ownHeaders } = exchange;
  const { statusCode, headers, body, outputCap, stopReason } = stored;
  bill.noteAnswer(statusCode, performance.now());
  const free = { ...NO_TOKENS, logged: { costUsdMicros: 0, stopReason } };
  await bill.charge(admitted.first.metered ? free : requestsOnly(admitted.first), 'ok');

  // A try that failed may have had a cap of its own.
  if (outputCap === undefined) Reflect.deleteProperty(ownHeaders, OUTPUT_CAP_HEADER);
  else ownHeaders[OUTPUT_CAP_HEADER] = outputCap;
  if (admitted.first.metered) ownHeaders[COST_HEADER] = '0';
  if (admitted.routed) ownHeaders[UPSTREAM_HEADER] = stored.upstream;
  ownHeaders[AGE_HEADER] = String(Math.floor(ageOf(stored)));
  ownHeaders[CACHE_STATUS_HEADER] = cacheStatus(
    `${status}; ttl=${Math.floor(secondsFresh(stored))}`,
    headers,
  );
  sendWhole({ from: admitted.first.destination, statusCode }, headers, body, call, ownHeaders);
}
