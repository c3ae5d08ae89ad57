import type { Problem } from '../http/problems/problem.js';

export const KEY_MISSING: Problem = {
  code: 'unauthenticated',
  detail: 'Send your API key in the X-API-Key header, or as Authorization: Bearer.',
};

export const KEY_INVALID: Problem = {
  code: 'unauthenticated',
  detail: 'The API key is unknown, disabled, revoked or expired. Check it, or ask for a new one.',
};

export const TENANT_SUSPENDED: Problem = {
  code: 'tenant_suspended',
  detail: 'This account is suspended. Ask the API’s operator to reactivate it.',
};
