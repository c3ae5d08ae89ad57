import { KEY_SCHEME } from '../../access/access.openapi.js';
import type { OperationObject } from '../../http/openapi/openapi-problems.js';
import { type HeaderDocs, PROBLEMS_EXTENSION } from '../../http/openapi/operation.js';
import type { ProblemCode } from '../../http/problems/problem.js';
import { LIMIT_HEADER_DOCS } from './limit-header-docs.js';

/** An operation that takes a key and spends, for a route that decorators cannot describe. */
export function spendingOperation(
  moreProblems: ProblemCode[],
  success: string,
  fields: Omit<OperationObject, 'responses'>,
  moreHeaders: HeaderDocs = {},
): OperationObject {
  const problems: ProblemCode[] = [
    'quota_exceeded',
    'rate_limited',
    'member_required',
    'too_many_members',
    ...moreProblems,
  ];
  const responses = { 200: { description: success, headers: { ...LIMIT_HEADER_DOCS, ...moreHeaders } } };
  return { ...fields, ...{ [PROBLEMS_EXTENSION]: problems }, security: [{ [KEY_SCHEME]: [] }], responses };
}
