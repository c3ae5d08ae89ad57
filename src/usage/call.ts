import type { KeyGrant } from '../auth/keys/key-grant.js';
import type { Amounts } from '../limits/amounts.js';
import type { Cost } from '../limits/spending.js';

/** For a cost that was worked out from shared configuration, such as a route rule. */
export interface Conditions {
  /** What the configuration was read under. With any other version in force, the call is `catalog_changed`. */
  catalogVersion: number;
  /** Only tenants on these plans may go on. */
  plans?: string[];
}

export interface SpendOrder {
  kind: 'spend';
  cost: Cost;
  idempotencyKey?: string;
  conditions?: Conditions;
}

export interface HoldOrder {
  kind: 'hold';
  holdId: string;
  cost: Cost;
  ttlSeconds: number;
  idempotencyKey?: string;
  conditions?: Conditions;
}

export interface SettleOrder {
  kind: 'settle';
  holdId: string;
  /** A meter that is left out costs what was held. */
  actual: Amounts;
}

export interface ReleaseOrder {
  kind: 'release';
  holdId: string;
}

export type Order = SpendOrder | HoldOrder | SettleOrder | ReleaseOrder | { kind: 'read' };

export interface Call {
  tenantId: string;
  /** Absent when Tallygate acts on its own behalf, which neither revocation nor suspension stops. */
  key?: KeyGrant;
  order: Order;
}
