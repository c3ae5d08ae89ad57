import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { ApiKeyEntity } from './api-key.entity.js';
import { Field, MapField } from '../http/input/fields.js';
import { QuotaDto, QuotasField, RateLimitDto, RateLimitsField } from '../plans/limits.dto.js';
import { pageOf, PageQuery } from '../http/input/pagination.js';
import { anyObject, BOOLEAN, integer, listOf, matching, oneOf, text, TIME } from '../http/input/rules.js';
import { NO_LIMITS } from '../limits/effective-limits.js';
import { expiryOf } from './key-state.js';
import { type Scope, SCOPES } from '../access/credentials.js';
import { type Warning, WarningsField } from '../http/input/warnings.js';
import { MEMBER_ID } from '../member-records/member-row.js';

const METADATA = anyObject(4096);
const DEFAULT_GRACE_SECONDS = 72 * 3600;
const MAX_GRACE_SECONDS = 366 * 86_400;

class EditableSettings {
  @Field(text(200), { optional: true, nullable: true }) name?: string | null;

  @MapField(METADATA, {
    optional: true,
    nullable: true,
    description: 'Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it.',
  })
  metadata?: Record<string, unknown> | null;

  @Field(TIME, { optional: true, nullable: true }) expires_at?: string | null;
  @QuotasField({ optional: true, description: 'On top of the tenant’s.' }) quotas?: QuotaDto[];
  @RateLimitsField({ optional: true, description: 'On top of the tenant’s.' }) rate_limits?: RateLimitDto[];
}

export class CreateKey extends EditableSettings {
  @Field(listOf(oneOf(SCOPES), SCOPES.length, 1), {
    optional: true,
    description: '`usage` spends; `manage` opens /v1/keys. Default: `usage` alone.',
  })
  scopes?: Scope[];

  @Field(MEMBER_ID, {
    optional: true,
    nullable: true,
    description:
      'Binds the key to this member for good. It spends and reads only as that member, or one below it. ' +
      'A caller that is bound gets its own member by default.',
  })
  member?: string | null;
}

export class UpdateKey extends EditableSettings {
  @Field(BOOLEAN, { optional: true, description: 'A disabled key is a 401 until it is enabled again.' })
  disabled?: boolean;
}

export class CreateOrImportKey extends CreateKey {
  @Field(matching(/^([0-9a-fA-F]{64}|[A-Za-z0-9+/_-]{43}=?)$/, 'a SHA-256 digest in hex or base64'), {
    optional: true,
    description: 'Imports a key that was issued elsewhere, by its digest.',
  })
  sha256?: string;
}

export class RotateKey {
  @Field(integer(0, MAX_GRACE_SECONDS), {
    optional: true,
    default: DEFAULT_GRACE_SECONDS,
    description: 'How long the old key goes on working.',
  })
  grace_seconds: number = DEFAULT_GRACE_SECONDS;
}

export class KeyQuery extends PageQuery {
  @Field(MEMBER_ID, {
    optional: true,
    description: 'Only the keys that are bound to this very member. A run’s key is listed only this way.',
  })
  member?: string;
}

export class KeyLimitLeft {
  @ApiProperty({ example: 'ci-daily' }) name!: string;
  @Field(integer(0), { example: 40, description: 'Open reservations are not taken off a quota’s.' })
  remaining!: number;
  @ApiProperty({ type: Date, nullable: true, description: '`null` for a lifetime quota.' })
  resets_at!: Date | null;
}

export class Key {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @ApiProperty({ type: String, nullable: true, example: 'production' }) name!: string | null;

  @ApiProperty({
    type: String,
    nullable: true,
    example: 'tg_3f9a1c07',
    description: '`null` for an imported key.',
  })
  prefix!: string | null;

  @ApiProperty({ enum: SCOPES, isArray: true }) scopes!: Scope[];
  @ApiPropertyOptional({ description: 'The member that it is bound to, if any.' }) member?: string;
  @ApiProperty({ type: [QuotaDto] }) quotas!: QuotaDto[];
  @ApiProperty({ type: [RateLimitDto] }) rate_limits!: RateLimitDto[];
  @ApiProperty({ type: Date, nullable: true }) expires_at!: Date | null;
  @ApiProperty({ type: 'object', additionalProperties: true }) metadata!: Record<string, unknown>;
  @ApiProperty() disabled!: boolean;
  @ApiProperty({ type: Date, nullable: true }) revoked_at!: Date | null;
  @ApiProperty({ type: Date, nullable: true, description: 'To within five minutes.' })
  last_used_at!: Date | null;

  @ApiProperty({
    type: String,
    format: 'uuid',
    nullable: true,
    description: 'The key that it was rotated to.',
  })
  replaced_by!: string | null;

  @ApiProperty({
    type: String,
    format: 'uuid',
    nullable: true,
    description: 'The key that it was rotated from.',
  })
  replaces!: string | null;

  @ApiProperty({
    format: 'uuid',
    description: 'Keys with the same value share their limits and counters. Rotation hands it on.',
  })
  limits_id!: string;

  @ApiProperty() created_at!: Date;
  @ApiProperty({
    description: 'Moves with every edit of the key or of limits that it shares, and not with its use.',
  })
  updated_at!: Date;

  @ApiPropertyOptional({
    type: [KeyLimitLeft],
    description:
      'Only in a list, for a key that has limits of its own and has not ended: what is left of each cap.',
  })
  limits_left?: KeyLimitLeft[];

  @WarningsField() warnings?: Warning[];
}

export const KeyPage = pageOf(Key);

export class IssuedKey {
  @ApiProperty() key!: Key;
  @ApiPropertyOptional({
    description: 'The secret, shown only this once. Empty in a repeat, and absent for an import.',
  })
  api_key?: string;
  @WarningsField() warnings?: Warning[];
}

/** An answer as its repeats get it. */
export function withoutApiKey<Answer extends Pick<IssuedKey, 'api_key' | 'warnings'>>(
  answer: Answer,
): Answer {
  if (answer.api_key === undefined) return answer;
  const message =
    'This request was carried out before, and the key was shown only then. If you do not have it, rotate the key to get a new one.';
  return { ...answer, api_key: '', warnings: [...(answer.warnings ?? []), { field: 'api_key', message }] };
}

export function presentKey(row: ApiKeyEntity): Key {
  const { id, name, prefix, scopes, revoked_at, last_used_at, replaced_by, replaces, created_at } = row;
  const limits = row.limits ?? NO_LIMITS;
  return {
    id,
    name,
    prefix,
    scopes,
    member: row.member ?? undefined,
    ...limits,
    expires_at: expiryOf(row),
    metadata: row.metadata ?? {},
    disabled: row.disabled_by !== null,
    revoked_at,
    last_used_at,
    replaced_by,
    replaces,
    limits_id: row.allowance_id,
    created_at,
    updated_at: row.updated_at ?? created_at,
  };
}
