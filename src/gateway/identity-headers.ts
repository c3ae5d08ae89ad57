import type { IncomingHttpHeaders } from 'node:http';
import { headerText } from '../http/input/header-text.js';
import { invalidRequest } from '../http/problems/problem.js';
import { MEMBER_ID } from '../member-records/member-row.js';

export const MEMBER_HEADER_DOC = {
  name: 'X-Member',
  description:
    'Whose call it is, in UTF-8 or percent-encoded. Write a comma as `%2C`. Default: the key’s member, if it has one.',
};

/** The member that a call to a gateway or the proxy names. Throws if the header is there but names none. */
export function namedMember(headers: IncomingHttpHeaders): string | undefined {
  const text = headerText(headers['x-member']);
  if (text === undefined) return undefined;
  // Node joins repeated headers with a comma, and so may any server on the way here.
  if (text.includes(','))
    throw invalidRequest({ field: 'X-Member', message: 'must be sent once; write a comma in an id as %2C' });
  const id = percentDecoded(text);
  if (!MEMBER_ID.accepts(id))
    throw invalidRequest({ field: 'X-Member', message: `must be ${MEMBER_ID.expected}` });
  return id;
}

/** For a header that tells an API who is calling. Percent-decoding gives the text back. */
export function identityHeader(text: string): string {
  return text.replace(/[^ -~]|%|^ | $/gu, encodeURIComponent);
}

/** Text such as `100%` was not encoded, and stays as it is. */
function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
