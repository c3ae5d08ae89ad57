import type { RefusalCountEntity } from './refusal-count.entity.js';

const MAX_DETAILED_LINES = 100;
const MAX_NAMED_LINES = 200;
const OTHER = '(other)';

export type RefusalKind = Pick<RefusalCountEntity, 'code' | 'limit_name' | 'feature' | 'model'>;

export function isSameKind(a: RefusalKind, b: RefusalKind): boolean {
  return a.limit_name === b.limit_name && a.code === b.code && a.feature === b.feature && a.model === b.model;
}

/**
 * What to count a refusal under, beside the lines that its tenant has. A tenant names its features, models and keys'
 * limits as it likes, so as its lines grow, first the feature and model and then the limit lose their names.
 */
export function withinBounds(kind: RefusalKind, lines: RefusalKind[]): RefusalKind {
  const fits = (wanted: RefusalKind, most: number): boolean =>
    lines.length < most || lines.some((line) => isSameKind(line, wanted));
  if (fits(kind, MAX_DETAILED_LINES)) return kind;
  const { code, limit_name, feature, model } = kind;
  const coarse = { code, limit_name, feature: feature && OTHER, model: model && OTHER };
  return fits(coarse, MAX_NAMED_LINES) ? coarse : { ...coarse, limit_name: OTHER };
}
