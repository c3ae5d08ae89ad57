import type { FieldError } from '../http/problems/problem.js';
import type { UpstreamDefinition } from './upstream-definition.js';

const NEED_TOKENS = [
  'models',
  'max_output_tokens',
  'prices',
  'surcharges',
  'tool_prices',
  'markup_percent',
] as const;
const NEED_REQUESTS = ['amount', 'feature'] as const;

export function contradictionsIn(definition: UpstreamDefinition): FieldError[] {
  if (definition.prompt_caching && definition.metering !== 'anthropic')
    return [
      {
        field: 'prompt_caching',
        message: 'needs the metering anthropic; other providers cache prompts unasked',
      },
    ];
  if (definition.metering === 'requests')
    return NEED_TOKENS.filter((field) => definition[field] !== undefined).map((field) => ({
      field,
      message: 'needs a metering that reads tokens, such as openai',
    }));
  const names = definition.models?.map(({ name }) => name) ?? [];
  const repeated = names.flatMap((name, index) =>
    names.indexOf(name) < index ? [{ field: `models.${index}.name`, message: 'is listed twice' }] : [],
  );
  return [...repeated, ...routeCostsIn(definition)];
}

function routeCostsIn({ routes = [] }: UpstreamDefinition): FieldError[] {
  return routes.flatMap((route, index) =>
    NEED_REQUESTS.filter((field) => route[field] !== undefined).map((field) => ({
      field: `routes.${index}.${field}`,
      message: 'needs the metering requests; to price a model’s calls, use prices or tool_prices',
    })),
  );
}
