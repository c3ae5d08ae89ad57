import type { RuleField } from '../../shared/limits/drafts.js';
import { PlansPicker } from './PlansPicker.js';

/** What the gateway's rules and an upstream's routes have in common. */
export const ROUTE_FIELDS = {
  path_prefix: { label: 'Path prefix', isRequired: true },
  method: { label: 'Method', placeholder: 'Any' },
  plans: { label: 'Plans', type: 'json', Control: PlansPicker },
  entitlement: { label: 'Entitlement', placeholder: 'None needed' },
} satisfies Record<string, RuleField>;
