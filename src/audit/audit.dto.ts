import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field, FromWord } from '../http/input/fields.js';
import { PageQuery } from '../http/input/pagination.js';
import { BOOLEAN, text, TIME_OR_DATE, UUID } from '../http/input/rules.js';

export class AuditQuery extends PageQuery {
  @Field(UUID, { optional: true }) tenant_id?: string;
  @Field(text(300), { optional: true, description: 'An actor’s name or id.' }) actor?: string;
  @Field(TIME_OR_DATE, { optional: true, description: 'Inclusive.' }) from?: string;
  @Field(TIME_OR_DATE, { optional: true, description: 'Exclusive.' }) to?: string;

  @Field(BOOLEAN, { optional: true, description: 'Gives each entry its `tenant_name`.' })
  @FromWord()
  tenant_names?: boolean;
}

const SNAPSHOT = { type: 'object', additionalProperties: true, nullable: true } as const;

export class AuditEntry {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @ApiProperty() at!: Date;
  @ApiProperty({
    example: 'admin',
    description: '`admin`, an operator’s name, `<person> (<identity provider>)`, `portal` or `key:<id>`.',
  })
  actor!: string;
  @ApiProperty({ type: String, format: 'uuid', nullable: true }) actor_id!: string | null;

  @ApiPropertyOptional({ description: 'The member that acted, if it signed in to the portal without a key.' })
  actor_member?: string;

  @ApiProperty({ example: 'tenant.updated' }) action!: string;
  @ApiProperty({ type: String, format: 'uuid', nullable: true }) tenant_id!: string | null;

  @ApiPropertyOptional({
    type: String,
    nullable: true,
    description: 'With `tenant_names`: today’s name, or else the external id.',
  })
  tenant_name?: string | null;

  @ApiProperty(SNAPSHOT) before!: object | null;
  @ApiProperty(SNAPSHOT) after!: object | null;
  @ApiProperty({ type: String, nullable: true }) reason!: string | null;
}
