import { ApiError } from '../../shared/api.js';

/** Its refusal has the server's form, so it stands at `field` too. */
export function parseObject(field: string, json: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(json);
    if (typeof value === 'object' && value !== null && !Array.isArray(value))
      return value as Record<string, unknown>;
  } catch {
    // Refused below, like any other value that is no object.
  }
  throw new ApiError(400, { errors: [{ field, message: 'must be a JSON object' }] });
}
