import { type ReactNode, use } from 'react';
import type { Schemas } from '../../shared/api.js';
import { Input } from '../../shared/forms/Field.js';
import { readRules, type RuleControlProps, type RuleKind } from '../../shared/limits/drafts.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import { ROUTE_FIELDS } from '../gateway/route-fields.js';
import { CanChange } from '../role.js';
import { UPSTREAM_NAMES, UpstreamNames } from '../upstreams/UpstreamNames.js';

type Model = Schemas['RouterModel'];
type Target = Schemas['RouterTarget'];

const MODELS: RuleKind<Model> = {
  list: 'models',
  title: 'Models',
  singular: 'Model',
  help: 'Tenants ask for a model by its name, and claude-* takes every name that begins with claude-. Targets of priority 0 share the calls by weight. Those with a higher number stand by, in case the others fail or are full.',
  fields: {
    name: { label: 'Name for tenants', isRequired: true },
    plans: ROUTE_FIELDS.plans,
    entitlement: ROUTE_FIELDS.entitlement,
    targets: { label: 'Targets', type: 'json', Control: Targets },
  },
};

const TARGETS: Omit<RuleKind<Target>, 'list'> = {
  title: 'Targets',
  singular: 'Target',
  fields: {
    upstream: { label: 'Upstream', Control: UpstreamInput },
    model: { label: 'Upstream’s model', placeholder: 'The one asked for' },
    priority: { label: 'Priority', type: 'number', placeholder: '0' },
    weight: { label: 'Weight', type: 'number', placeholder: '1' },
  },
};

/** Edits a router's models inside a `Form`, from whose values `readModels` takes them. */
export function ModelList({ models }: { models?: Model[] }): ReactNode {
  return (
    <>
      <RuleList kind={MODELS} rules={models} readOnly={!use(CanChange)} isExpected={!models} />
      <UpstreamNames onlyModels />
    </>
  );
}

export function readModels(form: FormData): Model[] {
  return readRules(form, MODELS).map((model, index) => ({
    ...model,
    targets: readRules<Target>(form, { ...TARGETS, list: `models.${index}.targets` }),
  }));
}

/** A list of its own in the form, so `value` is only what it starts with. */
function Targets({ path, value }: RuleControlProps): ReactNode {
  const rules = JSON.parse(value || '[]') as Target[];
  return <RuleList kind={{ ...TARGETS, list: path }} rules={rules} readOnly={!use(CanChange)} isExpected />;
}

function UpstreamInput({ label, path, value, onChange }: RuleControlProps): ReactNode {
  return (
    <Input
      {...{ label, path, value }}
      list={UPSTREAM_NAMES}
      required
      onChange={({ target }) => onChange(target.value)}
    />
  );
}
