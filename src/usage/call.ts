import type { KeyGrant } from '../auth/keys/key-grant.js';
import type { Amounts } from '../limits/amounts.js';
import type { Cost } from '../limits/spending.js';

export interface SpendOrder {
  kind: 'spend';
  cost: Cost;
  idempotencyKey?: string;
}

export interface HoldOrder {
  kind: 'hold';
  holdId: string;
  cost: Cost;
  ttlSeconds: number;
  idempotencyKey?: string;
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
