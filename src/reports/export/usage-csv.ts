import { isoDateOf } from '../../billing-period/dates.js';
import { shownKeyId } from '../../usage/no-key.js';
import { type Cell, Csv } from './csv.js';
import type { HistoryLine } from './export.repository.js';

const OF_THE_TENANT = ['tenant_id', 'name', 'external_id', 'plan_name'];

const COLUMNS: Record<string, Cell<HistoryLine>> = {
  date: (line) => isoDateOf(line.day),
  tenant_id: (line) => line.tenant_id,
  name: (line) => line.name,
  external_id: (line) => line.external_id,
  plan_name: (line) => line.plan_name,
  meter: (line) => line.meter,
  feature: (line) => line.feature,
  key_id: (line) => shownKeyId(line.key_id) ?? null,
  amount: (line) => line.amount,
  credited: (line) => line.credited,
  overage: (line) => line.overage,
  overrun: (line) => line.overrun,
  day_start: (line) => new Date(line.day_start).toISOString(),
  period_start: (line) => new Date(line.period_start).toISOString(),
};

const MEMBER_COLUMNS: Record<string, Cell<HistoryLine>> = {
  member_id: (line) => line.member,
  member_name: (line) => line.member_name,
};

const OWN_COLUMNS = Object.entries(COLUMNS).filter(([name]) => !OF_THE_TENANT.includes(name));

export const OPERATORS_CSV = new Csv(Object.entries(COLUMNS));
export const TENANTS_CSV = new Csv(OWN_COLUMNS);
export const MEMBERS_CSV = new Csv([...OWN_COLUMNS, ...Object.entries(MEMBER_COLUMNS)]);
