import { ApiProperty } from '@nestjs/swagger';
import { Field } from '../http/input/fields.js';
import { PageQuery } from '../http/input/pagination.js';
import { integer, listOf, oneOf, type Rule, UUID } from '../http/input/rules.js';
import { EVENT_TYPES, TEST_EVENT } from './events.js';
import { DELIVERY_STATUSES, type DeliveryStatus } from './webhook-delivery.entity.js';
import { type Warning, WarningsField } from '../http/input/warnings.js';
import { WEBHOOK_FORMATS, type WebhookFormat } from './webhook.entity.js';

export const MAX_URL_LENGTH = 2000;
const RECEIVER_URL: Rule = {
  expected: `an http or https URL of at most ${MAX_URL_LENGTH} characters`,
  accepts: (value) =>
    typeof value === 'string' &&
    value.length <= MAX_URL_LENGTH &&
    /^https?:\/\/[^\s\p{Cc}]+$/iu.test(value.trim()) &&
    URL.canParse(value),
  schema: { type: 'string', format: 'uri', maxLength: MAX_URL_LENGTH },
};
const DEFAULT_GRACE_SECONDS = 72 * 3600;
const MAX_GRACE_SECONDS = 366 * 86_400;
const EVENTS = listOf(oneOf(EVENT_TYPES), 50, 1);

const FORMAT = oneOf(WEBHOOK_FORMATS);
const ABOUT_FORMAT = '`slack` posts a sentence as `text`, and masks the path of the URL.';

export class CreateWebhook {
  @Field(RECEIVER_URL, { description: 'A user name and password in it are sent as Basic authentication.' })
  url!: string;

  @Field(EVENTS, { optional: true, nullable: true, description: '`null` or absent: every type.' })
  events?: string[] | null;

  @Field(FORMAT, { optional: true, description: `By default \`standard\`. ${ABOUT_FORMAT}` })
  format?: WebhookFormat;
}

export class UpdateWebhook {
  @Field(RECEIVER_URL, {
    optional: true,
    description:
      'Waiting deliveries go there too. A part that is still masked keeps its value, unless the host changes.',
  })
  url?: string;

  @Field(EVENTS, { optional: true, nullable: true, description: '`null`: every type.' })
  events?: string[] | null;

  @Field(FORMAT, { optional: true, description: ABOUT_FORMAT }) format?: WebhookFormat;

  @Field(oneOf(['active', 'disabled']), { optional: true }) status?: 'active' | 'disabled';
}

export class RotateWebhookSecret {
  @Field(integer(0, MAX_GRACE_SECONDS), {
    optional: true,
    default: DEFAULT_GRACE_SECONDS,
    description: 'For how long deliveries are signed with the old secret as well.',
  })
  grace_seconds: number = DEFAULT_GRACE_SECONDS;
}

export class Webhook {
  @Field(UUID) id!: string;
  @ApiProperty({
    description: 'With credentials and query masked, and for Slack the path.',
    example: 'https://example.com/hooks',
  })
  url!: string;
  @Field(FORMAT) format!: WebhookFormat;
  @Field(EVENTS, { nullable: true }) events!: string[] | null;
  @Field(oneOf(['active', 'disabled'])) status!: 'active' | 'disabled';
  @ApiProperty({ type: Date, nullable: true }) disabled_at!: Date | null;
  @ApiProperty() created_at!: Date;
  @ApiProperty() updated_at!: Date;
}

export class CreatedWebhook {
  @ApiProperty() webhook!: Webhook;
  @ApiProperty({ description: 'Verifies the signatures. Only a repeat of its creation shows it again.' })
  secret!: string;
  @WarningsField() warnings?: Warning[];
}

export class RotatedWebhook extends CreatedWebhook {
  @ApiProperty() previous_secret_expires_at!: Date;
}

export class DeliveryQuery extends PageQuery {
  @Field(oneOf(DELIVERY_STATUSES), { optional: true }) status?: DeliveryStatus;
}

export class WebhookDelivery {
  @Field(UUID, { description: 'The `webhook-id` header of every attempt.' }) id!: string;
  @Field(oneOf([...EVENT_TYPES, TEST_EVENT])) type!: string;
  @ApiProperty({ description: 'When the event happened.' }) timestamp!: Date;
  @ApiProperty({ type: 'object', additionalProperties: true }) data!: object;
  @Field(oneOf(DELIVERY_STATUSES)) status!: DeliveryStatus;
  @ApiProperty({ type: 'integer' }) attempts!: number;
  @ApiProperty({ type: 'integer', nullable: true, description: 'Of the last attempt.' })
  response_status!: number | null;
  @ApiProperty({ type: String, nullable: true, description: 'Why the last attempt failed.' })
  error!: string | null;
  @ApiProperty({ type: Date, nullable: true }) next_attempt_at!: Date | null;
  @ApiProperty({ type: Date, nullable: true }) finished_at!: Date | null;
}
