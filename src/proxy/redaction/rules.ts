import type { RedactionPattern, RedactionPolicy } from '../upstreams/upstream-definition.js';

/** A policy with nothing left open. */
export interface Rules {
  patterns: RedactionPattern[];
  /** In lower case. */
  fields: string[];
  isHashed: boolean;
}

export function redactsAnything(policy: RedactionPolicy | undefined): policy is RedactionPolicy {
  return policy !== undefined && (policy.patterns?.length ?? 0) + (policy.fields?.length ?? 0) > 0;
}

/** What satisfies all of the policies. A mask tells less than a hash, so it wins. */
export function rulesOf(...policies: (RedactionPolicy | undefined)[]): Rules {
  const active = policies.filter(redactsAnything);
  return {
    patterns: [...new Set(active.flatMap(({ patterns }) => patterns ?? []))].sort(),
    fields: [
      ...new Set(active.flatMap(({ fields }) => fields ?? []).map((name) => name.toLowerCase())),
    ].sort(),
    isHashed: active.every(({ mode }) => mode === 'hash'),
  };
}
