import { ApiProperty, ApiPropertyOptional, PickType } from '@nestjs/swagger';
import { Key } from '../api-keys/api-keys.dto.js';
import { Field } from '../http/input/fields.js';
import { text } from '../http/input/rules.js';
import type { Entitlements } from '../limits/entitlements.js';
import { SignedInMember } from '../member-records/signed-in-member.dto.js';
import { Tenant } from '../tenants/tenants.dto.js';

/** An imported key has any form, and is as long as a header lets it be. */
export const API_KEY = text(16_384);

const CODES = ['unauthenticated', 'tenant_suspended', 'member_disabled'] as const;

export class VerifyKey {
  @Field(API_KEY, { description: 'The key or JWT that a caller presented to you.' }) api_key!: string;
}

export class KeyOwner extends PickType(Tenant, [
  'id',
  'name',
  'external_id',
  'plan_name',
  'status',
  'metadata',
]) {}

export class KeyVerification {
  @ApiProperty() valid!: boolean;

  @ApiPropertyOptional({
    enum: CODES,
    description:
      'Why not. `unauthenticated`: the key is unknown, revoked, expired or disabled. ' +
      '`member_disabled`: its member, or one above that, is disabled or has expired.',
  })
  code?: (typeof CODES)[number];

  @ApiPropertyOptional({ description: 'Why a JWT is refused, in words.' }) detail?: string;

  @ApiPropertyOptional({ description: 'Also for a suspended tenant or a disabled member.' })
  tenant?: KeyOwner;
  @ApiPropertyOptional({ description: 'Also for a suspended tenant or a disabled member. A JWT has none.' })
  key?: Key;
  @ApiPropertyOptional({ description: 'The member that the key is bound to, if any.' })
  member?: SignedInMember;

  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: { oneOf: [{ type: 'boolean' }, { type: 'number' }, { type: 'string' }] },
    description: 'For a valid key: the tenant’s, over its plan’s.',
  })
  entitlements?: Entitlements;
}
