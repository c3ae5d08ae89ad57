import { checkStorable } from '../http/input/json-body.js';
import { isPlainObject, type Rule } from '../http/input/rules.js';
import { unknownFields } from '../http/input/validation.js';
import { invalidRequest, ProblemError } from '../http/problems/problem.js';
import { type BatchCall, CALL_RULES, MAX_CALLS } from './batch.dto.js';

const RULES = new Map<string, Rule>(Object.entries(CALL_RULES));

/** Each call, or what is wrong with it. The rules are applied directly: class-validator costs more than deciding. */
export function readBatch({ calls, ...others }: Record<string, unknown>): (BatchCall | ProblemError)[] {
  if (Object.keys(others).length > 0) throw unknownFields(Object.keys(others));
  if (!Array.isArray(calls) || calls.length > MAX_CALLS)
    throw invalidRequest({ field: 'calls', message: `must be a list of at most ${MAX_CALLS} calls` });
  return calls.map((call) => {
    try {
      return readCall(call);
    } catch (error) {
      if (error instanceof ProblemError) return error;
      throw error;
    }
  });
}

function readCall(call: unknown): BatchCall {
  if (!isPlainObject(call)) throw invalidRequest({ field: 'call', message: 'must be an object' });
  for (const field in call) {
    const rule = RULES.get(field);
    const value = call[field];
    if (!rule) throw unknownFields([field]);
    if (field === 'feature' && value === null) continue;
    if (!rule.accepts(value)) throw invalidRequest({ field, message: `must be ${rule.expected}` });
    if (typeof value === 'string') checkStorable(value, field, 1);
  }
  if (Number('tenant_id' in call) + Number('external_id' in call) + Number('api_key' in call) !== 1)
    throw invalidRequest({
      field: 'call',
      message: 'must have exactly one of tenant_id, external_id and api_key',
    });
  return call;
}
