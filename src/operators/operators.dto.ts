import { ApiProperty } from '@nestjs/swagger';
import { Field } from '../http/input/fields.js';
import { oneOf, text } from '../http/input/rules.js';
import { type Role, ROLES } from '../access/credentials.js';
import { type Warning, WarningsField } from '../http/input/warnings.js';

export class CreateOperator {
  @Field(text(100), { description: 'Stands as `actor` in the audit trail.', example: 'support' })
  name!: string;
  @Field(oneOf(ROLES), {
    description:
      'A `viewer` changes nothing. A `service` meters tenants, and does nothing else. ' +
      'A `provisioner` also manages tenants, with their members, keys, credits, adjustments and portal links.',
  })
  role!: Role;
}

export class Operator extends CreateOperator {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @ApiProperty() created_at!: Date;
}

export class CreatedOperator {
  @ApiProperty() operator!: Operator;
  @ApiProperty({ description: 'Shown only this once: empty in a repeat.' }) token!: string;
  @WarningsField() warnings?: Warning[];
}
