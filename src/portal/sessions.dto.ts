import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { TENANT_STATUSES, type TenantStatus } from '../tenant-records/tenant-status.js';
import { Field } from '../http/input/fields.js';
import { text } from '../http/input/rules.js';
import { MEMBER_ID } from '../member-records/member-row.js';
import { SignedInMember } from '../member-records/signed-in-member.dto.js';
import { type Role, ROLES } from '../access/credentials.js';

export class ConsoleSession {
  @ApiProperty({ example: 'admin' }) name!: string;
  @ApiProperty({ enum: ROLES }) role!: Role;
}

/** Only what a tenant may know of itself: its metadata and external id are the operator's. */
export class PortalSession {
  @ApiProperty({ format: 'uuid' }) tenant_id!: string;
  @ApiProperty({ type: String, nullable: true }) name!: string | null;
  @ApiProperty() plan_name!: string;
  @ApiProperty({ enum: TENANT_STATUSES }) status!: TenantStatus;
  @ApiProperty({ example: 'UTC' }) timezone!: string;

  @ApiProperty({
    type: String,
    format: 'uuid',
    nullable: true,
    description: 'The key that signed in, if one did.',
  })
  key_id!: string | null;

  @ApiPropertyOptional({ description: 'The member that the key or sign-in is bound to, if any.' })
  member?: SignedInMember;
}

export class CreatePortalLink {
  @Field(MEMBER_ID, {
    optional: true,
    nullable: true,
    description: 'Binds the sign-in to this member. It then sees only that member and those below it.',
  })
  member?: string | null;
}

export class PortalLink {
  @ApiProperty({ description: 'Signs the tenant in once.' }) url!: string;
  @ApiProperty() expires_at!: Date;
}

export class RedeemLink {
  @Field(text(200), { description: 'What follows `#link=` in the URL.' }) link!: string;
}
