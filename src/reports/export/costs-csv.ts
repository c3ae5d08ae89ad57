import type { CostGroup, CostLine } from '../../calls/costs/cost-report.dto.js';
import { shownKeyId } from '../../usage/no-key.js';
import { type Cell, Csv } from './csv.js';
import type { MemberLabel } from '../../member-records/member-readings.service.js';

export interface NamedCostLine extends CostLine {
  tenant?: { name: string | null; external_id: string | null };
  memberLabel?: MemberLabel;
  parentLabel?: MemberLabel;
  keyName?: string | null;
}

type Columns = Record<string, Cell<NamedCostLine>>;

const COLUMNS_OF: Record<CostGroup, Columns> = {
  month: { month: (line) => line.month },
  tenant: {
    tenant_id: (line) => line.tenant_id,
    tenant_name: (line) => line.tenant?.name,
    external_id: (line) => line.tenant?.external_id,
  },
  parent: {
    parent_id: (line) => line.parentLabel?.member ?? line.parent,
    parent_name: (line) => line.parentLabel?.member_name,
  },
  member: {
    member_id: (line) => line.memberLabel?.member ?? line.member,
    member_name: (line) => line.memberLabel?.member_name,
  },
  key: { key_id: (line) => shownKeyId(line.key_id), key_name: (line) => line.keyName },
  model: { model: (line) => line.model },
  feature: { feature: (line) => line.feature },
};

const FIGURES: Columns = {
  calls: (line) => line.calls,
  input_tokens: (line) => line.input_tokens,
  output_tokens: (line) => line.output_tokens,
  cost_usd: (line) => dollarsOf(line.cost_usd_micros),
  unpriced_calls: (line) => line.unpriced_calls,
};

export function costsCsv(groups: CostGroup[]): Csv<NamedCostLine> {
  return new Csv(
    [...groups.map((group) => COLUMNS_OF[group]), FIGURES].flatMap((some) => Object.entries(some)),
  );
}

/** It moves the decimal point in the text, because dividing would round. */
function dollarsOf(micros: string): string {
  const digits = micros.padStart(7, '0');
  return `${digits.slice(0, -6)}.${digits.slice(-6)}`;
}
