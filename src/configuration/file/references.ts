import { readsAsNo } from '../../limits/entitlements.js';
import type { Remark } from './answers.js';

/** `$${` stands for a literal `${`. */
const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g;

export interface Resolved {
  configuration: object;
  kept_headers: Record<string, string[]>;
  /** Absent if there are none, because 0.2.0 refuses a field that it does not know. */
  kept_client_secrets?: string[];
  /** By path, the variable that a header or a client secret lacks. The server keeps the stored value, if there is one. */
  unset: Map<string, string>;
  /** The paths whose value came from a variable. */
  substituted: Set<string>;
  /** Variables' names, by their value. */
  secrets: Map<string, string>;
  errors: Remark[];
}

/** Replaces references in values that are already parsed, so that no secret needs quoting or can add a field. */
export function resolveReferences(content: object, read: (variable: string) => string | undefined): Resolved {
  const kept = new Map<string, string[]>();
  const found: Omit<Resolved, 'configuration' | 'kept_headers'> = {
    unset: new Map(),
    substituted: new Set(),
    secrets: new Map(),
    errors: [],
  };

  const resolve = (text: string, path: string[]): string | undefined => {
    const field = path.join('.');
    const missing: string[] = [];
    const resolved = text.replace(REFERENCE, (match, name: string | undefined) => {
      if (match === '$${') return '${';
      if (name === undefined) {
        found.errors.push({
          field,
          message: 'has a reference that is not written as ${NAME}; $${ is a literal ${',
        });
        return match;
      }
      const value = read(name);
      if (value === undefined) missing.push(name);
      else found.secrets.set(value, name);
      found.substituted.add(field);
      return value ?? '';
    });
    const [section, entry = '', group, header] = path;
    if (group === 'entitlements' && found.substituted.has(field) && readsAsNo(resolved))
      found.errors.push({
        field,
        message: 'comes from a variable, so it is text, and any text grants it; write false in the file',
      });
    if (missing.length === 0) return resolved;
    if (section === 'upstreams' && group === 'headers' && header !== undefined && path.length === 4) {
      kept.set(entry, [...(kept.get(entry) ?? []), header]);
      found.unset.set(field, missing.join(', '));
    } else if (section === 'identity_providers' && group === 'client_secret' && path.length === 3) {
      (found.kept_client_secrets ??= []).push(entry);
      found.unset.set(field, missing.join(', '));
    } else found.errors.push({ field, message: `needs ${missing.join(', ')}, which is not set` });
    return undefined;
  };

  const configuration = mapStrings(content, resolve) as object;
  return { configuration, kept_headers: Object.fromEntries(kept), ...found };
}

export function withReferencesEscaped<Value>(value: Value): Value {
  return mapStrings(value, (text) => text.replaceAll('${', () => '$${')) as Value;
}

function mapStrings(
  value: unknown,
  change: (text: string, path: string[]) => unknown,
  path: string[] = [],
): unknown {
  if (typeof value === 'string') return change(value, path);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([name, member]): [string, unknown] => [
    name,
    mapStrings(member, change, [...path, name]),
  ]);
  return Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries);
}
