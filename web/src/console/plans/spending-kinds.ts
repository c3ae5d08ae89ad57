import { costPhrase, rolloverSentence } from '../../pricing/sentences.js';
import type { Schemas } from '../../shared/api.js';
import { formatMeter } from '../../shared/format.js';
import { readRules, type RuleKind } from '../../shared/limits/drafts.js';
import { DEFAULT_METER } from '../../shared/limits/sentences.js';

type FeatureCosts = NonNullable<Schemas['Plan']['feature_costs']>;

interface CostRow {
  feature: string;
  meter?: string;
  amount: number;
}

export const FEATURE_COSTS: RuleKind<CostRow> = {
  list: 'feature_costs',
  title: 'Feature costs',
  singular: 'Feature cost',
  help: 'What a call spends when it names a feature and no meters. Add a row for each meter. The call also counts 1 request, unless a row sets its requests.',
  fields: {
    feature: { label: 'Feature', isRequired: true },
    meter: { label: 'Meter', type: 'meter' },
    amount: { label: 'Cost', type: 'amount', isRequired: true },
  },
  pathOf: ({ feature = '', meter }, key) => {
    const path = `feature_costs.${feature.trim()}`;
    if (key === 'feature') return path;
    return key === 'meter' ? `${path}.${meter || DEFAULT_METER}` : undefined;
  },
  sentence: ({ feature, meter = DEFAULT_METER, amount }) =>
    `${feature} costs ${costPhrase({ [meter]: amount })}`,
};

export function featureCostRows(costs: FeatureCosts = {}): CostRow[] {
  return Object.entries(costs).flatMap(([feature, cost]) =>
    // A feature that lists no meter costs one request.
    Object.entries(Object.keys(cost).length > 0 ? cost : { [DEFAULT_METER]: 1 }).map(([meter, amount]) => ({
      feature,
      meter,
      amount,
    })),
  );
}

export function readFeatureCosts(form: FormData): FeatureCosts | undefined {
  const costs = new Map<string, Record<string, number>>();
  for (const { feature, meter = DEFAULT_METER, amount } of readRules(form, FEATURE_COSTS)) {
    const cost = costs.get(feature) ?? {};
    if (Object.hasOwn(cost, meter))
      throw new Error(`The feature ${feature} has two costs on ${formatMeter(meter)}. Remove one.`);
    costs.set(feature, { ...cost, [meter]: amount });
  }
  return costs.size > 0 ? Object.fromEntries(costs) : undefined;
}

export const ROLLOVER: RuleKind<Schemas['Rollover']> = {
  list: 'rollover',
  title: 'Roll-over',
  singular: 'Roll-over',
  help: 'Carries unused monthly allowance into later months, where it is spent first.',
  fields: {
    meter: { label: 'Meter', type: 'meter' },
    max: { label: 'At most', type: 'amount', isRequired: true },
    periods: { label: 'Months it lasts', type: 'number', placeholder: '1' },
  },
  sentence: rolloverSentence,
};
