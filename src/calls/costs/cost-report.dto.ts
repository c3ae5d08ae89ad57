import { PickType } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { matching } from '../../http/input/rules.js';
import { CallReportQuery } from '../report/call-report.dto.js';
import type { FIGURES, NAMES } from './cost-totals.js';

const COST_GROUPS = ['month', 'tenant', 'parent', 'member', 'key', 'model', 'feature'] as const;
export type CostGroup = (typeof COST_GROUPS)[number];

const ONE_GROUP = `(${COST_GROUPS.join('|')})`;
const GROUP_LIST = matching(
  new RegExp(`^${ONE_GROUP}(,${ONE_GROUP}){0,${COST_GROUPS.length - 1}}$`),
  `any of ${COST_GROUPS.join(', ')}, separated by commas`,
);
const USUAL_GROUPS = 'month,tenant,model';

export class CostQuery extends PickType(CallReportQuery, ['from', 'to', 'tenant_id']) {
  @Field(GROUP_LIST, {
    optional: true,
    default: USUAL_GROUPS,
    description: `Any of ${COST_GROUPS.join(', ')}, separated by commas. A parent is the member directly above the one that made the call. It, a member or a key comes with its tenant.`,
  })
  group_by: string = USUAL_GROUPS;
}

/** In the order of the file's columns. Members and keys are parts of a tenant, so they bring it along. */
export function groupsOf({ group_by }: CostQuery): CostGroup[] {
  const asked = group_by.split(',');
  if (['parent', 'member', 'key'].some((group) => asked.includes(group))) asked.push('tenant');
  return COST_GROUPS.filter((group) => asked.includes(group));
}

/** Figures are whole numbers of any size, as text. What the lines are not grouped by is the same in all of them. */
export type CostSums = Record<(typeof NAMES)[number] | (typeof FIGURES)[number], string>;

export interface CostLine extends CostSums {
  /** Such as `2027-01`, when grouped by it. */
  month?: string;
}
