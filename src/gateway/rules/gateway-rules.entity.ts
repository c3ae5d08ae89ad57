import { Check, Column, Entity, PrimaryColumn } from 'typeorm';

/** Two rows, `routes` and `ip_rules`. Each is replaced as a whole. */
@Entity('gateway_rules')
@Check('gateway_rules_keep_restrictions', `NOT is_restricted OR definition -> 'restricted' IS NOT NULL`)
export class GatewayRulesEntity {
  @PrimaryColumn('text') kind!: string;
  @Column('json') definition!: object;
  @Column('boolean', { default: false }) is_restricted!: boolean;
}
