import { ApiProperty, ApiPropertyOptional, PickType } from '@nestjs/swagger';
import { Field, NestedListField } from '../../http/input/fields.js';
import { BOOLEAN, integer, matching, oneOf } from '../../http/input/rules.js';
import { Warning } from '../../http/input/warnings.js';
import { PLAN_NAME } from '../../plans/plans.dto.js';
import { EXTERNAL_ID } from '../../tenant-records/tenant-identity.js';
import { CUSTOMER_ID, NAME, UpdateTenant } from '../tenants.dto.js';
import {
  IMPORT_ACTIONS,
  type ImportAction,
  type ImportRow,
  MAX_ROWS_PER_REQUEST,
  type RowResult,
} from './import-row.js';

export class TenantImportRow
  extends PickType(UpdateTenant, ['timezone', 'billing_anchor_day'])
  implements ImportRow
{
  @Field(EXTERNAL_ID, { description: 'Finds the tenant. If none has it, one is created.' })
  external_id!: string;

  @Field(NAME, { optional: true }) name?: string;
  @Field(PLAN_NAME, { optional: true, description: 'A stored plan. Required for a new tenant.' })
  plan_name?: string;

  @Field(CUSTOMER_ID, { optional: true }) stripe_customer_id?: string;

  @Field(matching(/^[0-9a-f]{64}$/, 'a SHA-256 digest in lower-case hex'), {
    optional: true,
    description: 'Of a key that was issued elsewhere. It is added, unless the tenant has it or once had it.',
  })
  key_sha256?: string;

  @Field(integer(0), {
    optional: true,
    description:
      'The requests that a new tenant has used in this billing period. Ignored for one that exists.',
  })
  current_usage?: number;
}

export class ImportTenants {
  @NestedListField(TenantImportRow, MAX_ROWS_PER_REQUEST, {
    description: 'What a row leaves out stays as it is.',
  })
  rows!: TenantImportRow[];

  @Field(BOOLEAN, { optional: true, description: 'Say what would be done, and store nothing.' })
  dry_run?: boolean;
}

export class TenantImportResult implements RowResult {
  @Field(oneOf(IMPORT_ACTIONS), { description: 'What was done with the row, or in a dry run would be.' })
  action!: ImportAction;

  @ApiPropertyOptional({ type: [Warning], description: 'Why it is refused.' }) errors?: Warning[];
  @ApiPropertyOptional({ type: [Warning] }) warnings?: Warning[];
}

export class ImportedTenants {
  @ApiProperty({ type: [TenantImportResult], description: 'One for each row, in the same order.' })
  results!: TenantImportResult[];
}
