import { ApiProperty, PickType } from '@nestjs/swagger';
import {
  ALERT_EMAILS,
  MEMBER_KIND,
  MemberQuotasField,
  MemberRateLimitsField,
  QuotaDto,
  RateLimitDto,
} from '../plans/limits.dto.js';
import type { Amounts } from '../limits/amounts.js';
import { BOOLEAN, type Rule, TIME, anyObject, integer, matching, text } from '../http/input/rules.js';
import { Field, FromWord, MapField } from '../http/input/fields.js';
import { LimitStatus, USED_AMOUNTS } from '../usage/usage.dto.js';
import { MEMBER_ID } from '../member-records/member-row.js';
import { PageQuery, pageOf } from '../http/input/pagination.js';
import { PatchType } from '../http/input/patch.js';
import { USER } from '../limits/members.js';
import { Warning, WarningsField } from '../http/input/warnings.js';

const NAME = text(200);
const METADATA = anyObject(4096);
const MAX_RUN_SECONDS = 7 * 86_400;
const OPTIONAL = { optional: true, nullable: true };
/** Its form is ours to change, so the document promises none. */
const CURSOR: Rule = {
  ...matching(/^m[\w-]{2,1100}$/, 'the next_cursor of an earlier page'),
  schema: { type: 'string' },
};

export class PutMember {
  @Field(NAME, OPTIONAL) name?: string | null;
  @Field(MEMBER_KIND, {
    optional: true,
    description: 'A label, such as `team`. Absent: `user`, which takes a seat.',
  })
  kind?: string;
  @Field(MEMBER_ID, {
    ...OPTIONAL,
    description: '`null` or absent: directly under the tenant, or under the caller’s own member.',
  })
  parent?: string | null;
  @MemberQuotasField({ optional: true, description: 'Each replaces the plan’s default of the same name.' })
  quotas?: QuotaDto[];
  @MemberRateLimitsField({
    optional: true,
    description: 'Each replaces the plan’s default of the same name.',
  })
  rate_limits?: RateLimitDto[];
  @Field(BOOLEAN, { optional: true, description: 'Refuses every call of this member and of those below it.' })
  disabled?: boolean;
  @Field(BOOLEAN, {
    optional: true,
    description: 'It may see the members under its parent, and set their limits.',
  })
  manager?: boolean;
  @Field(TIME, { ...OPTIONAL, description: 'From then on it is refused, as if disabled.' }) expires_at?:
    string | null;
  @Field(ALERT_EMAILS, {
    optional: true,
    description: 'Alerts about its quotas are mailed to these.',
    example: ['ada@example.com'],
  })
  alert_emails?: string[];
  @MapField(METADATA, {
    ...OPTIONAL,
    description: 'Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it.',
  })
  metadata?: Record<string, unknown> | null;
}

export class PatchMember extends PatchType(PutMember) {}

export class Member {
  @Field(MEMBER_ID, { example: 'ada@example.com' }) id!: string;
  @Field(NAME, { nullable: true, example: 'Ada' }) name!: string | null;
  @Field(MEMBER_KIND, { example: USER }) kind!: string;
  @Field(MEMBER_ID, { nullable: true, example: 'search' }) parent!: string | null;
  @MemberQuotasField({ description: 'Its own.' }) quotas!: QuotaDto[];
  @MemberRateLimitsField({ description: 'Its own.' }) rate_limits!: RateLimitDto[];
  @ApiProperty() disabled!: boolean;
  @ApiProperty() manager!: boolean;
  @ApiProperty({ type: Date, nullable: true }) expires_at!: Date | null;
  @Field(ALERT_EMAILS, { example: ['ada@example.com'] }) alert_emails!: string[];
  @MapField(METADATA) metadata!: Record<string, unknown>;
  @ApiProperty() created_at!: Date;
  @ApiProperty({ description: 'Moves with every edit, and not with spending.' }) updated_at!: Date;
  @ApiProperty() has_children!: boolean;
  @MapField(USED_AMOUNTS, {
    description: 'By meter, what it and those below it have used in this period.',
    example: { requests: 12 },
  })
  usage!: Amounts;
  @ApiProperty({
    type: [LimitStatus],
    description: 'What is used and left of its own limits and of the plan’s defaults for it.',
  })
  limits!: LimitStatus[];
  @ApiProperty({
    type: [QuotaDto],
    description: 'The quotas that the plan or an operator set. The tenant can only lower them.',
  })
  fixed_quotas!: QuotaDto[];
  @ApiProperty({ type: [RateLimitDto], description: 'The same for rate limits.' })
  fixed_rate_limits!: RateLimitDto[];
  @WarningsField() warnings?: Warning[];
}

export const MemberPage = pageOf(Member);

export const READ_ONLY_MEMBER_FIELDS = Object.keys({
  id: true,
  created_at: true,
  updated_at: true,
  has_children: true,
  usage: true,
  limits: true,
  fixed_quotas: true,
  fixed_rate_limits: true,
  warnings: true,
} satisfies Record<Exclude<keyof Member, keyof PutMember>, true>);

export class MemberQuery extends PickType(PageQuery, ['limit']) {
  @Field(CURSOR, { optional: true, description: 'The `next_cursor` of the page before.' }) cursor?: string;
  @Field(MEMBER_ID, { optional: true, description: 'Only the members directly under this one.' })
  parent?: string;
  @Field(BOOLEAN, { optional: true, description: 'Only the topmost members that the caller can see.' })
  @FromWord()
  top_level?: boolean;
  @Field(MEMBER_KIND, { optional: true }) kind?: string;
  @Field(NAME, { optional: true, description: 'Part of an id or a name, whatever its case and accents.' })
  search?: string;
}

export class DeleteMemberQuery {
  @Field(BOOLEAN, {
    optional: true,
    description:
      'Also remove its id, name, addresses and metadata from every table. Works on a deleted member too.',
  })
  @FromWord()
  erase?: boolean;
}

export class OpenRun {
  @MemberQuotasField({
    description: 'For all that the run spends. The period `lifetime` caps the run as a whole.',
  })
  quotas!: QuotaDto[];
  @Field(integer(1, MAX_RUN_SECONDS), { example: 3600 }) ttl_seconds!: number;
  @MemberRateLimitsField({ optional: true }) rate_limits?: RateLimitDto[];
  @Field(NAME, OPTIONAL) name?: string | null;
  @Field(MEMBER_ID, {
    ...OPTIONAL,
    description: 'Whose run it is. Default: the key’s member, if it has one.',
  })
  member?: string | null;
}

export class OpenedRun {
  @ApiProperty() member!: Member;
  @ApiProperty({ description: 'Spends as the run. Shown only this once.' }) api_key!: string;
  @WarningsField() warnings?: Warning[];
}
