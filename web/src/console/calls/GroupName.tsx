import type { ReactNode } from 'react';
import type { Schemas } from '../../shared/api.js';
import { TenantName } from './TenantName.js';

export type Grouping = 'feature' | 'tenant' | 'model';
type Group = Pick<Schemas['CallGroup'], 'feature' | 'tenant_id' | 'model' | 'member' | 'member_name'>;

export function valueOf({ model, feature, member, tenant_id }: Group): string | undefined {
  return model ?? feature ?? member ?? tenant_id;
}

export function GroupName({ group, by }: { group: Group; by: Grouping | 'member' }): ReactNode {
  if (group.tenant_id) return <TenantName id={group.tenant_id} />;
  return group.member_name ?? valueOf(group) ?? <span className="muted">No {by}</span>;
}
