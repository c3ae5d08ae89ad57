import type { Problem } from '../http/problems/problem.js';

export const TOKEN_UNKNOWN: Problem = {
  code: 'unauthenticated',
  detail: 'The token is neither the admin token nor an operator’s.',
  headers: { 'www-authenticate': 'Bearer' },
};
