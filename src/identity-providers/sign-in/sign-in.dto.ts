import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { oneOf, text } from '../../http/input/rules.js';
import { type Purpose, PURPOSES } from './sign-in-attempt.js';

export class SignInOption {
  @ApiProperty({ example: 'company' }) name!: string;
  @ApiProperty({ example: 'Okta' }) label!: string;
  @ApiProperty({ description: 'Whether operators can sign in with it.' }) console!: boolean;
  @ApiProperty({ description: 'Whether members can sign in with it.' }) portal!: boolean;
}

export class SignInOptions {
  @ApiProperty({ type: [SignInOption] }) providers!: SignInOption[];
}

export class BeginSignIn {
  @Field(oneOf(PURPOSES), { description: 'A `test` is finished by `testSignIn`, and signs nobody in.' })
  purpose!: Purpose;
}

export class BegunSignIn {
  @ApiProperty({ description: 'The provider’s page, to which the browser goes next.' }) url!: string;
}

export class FinishSignIn {
  @Field(text(16_384), { description: 'The query with which the provider sent the browser back.' })
  query!: string;
}

export class FinishedSignIn {
  @ApiProperty({ enum: ['console', 'portal'], description: 'The page whose cookie was set.' })
  page!: 'console' | 'portal';
}

export class ConsoleOutcome {
  @ApiPropertyOptional({ enum: ['admin', 'viewer'] }) role?: 'admin' | 'viewer';
  @ApiPropertyOptional({ description: 'What the audit trail would call the person.' }) name?: string;
  @ApiPropertyOptional({ description: 'Why the person would be refused.' }) refusal?: string;
}

export class PortalOutcome {
  @ApiPropertyOptional({ format: 'uuid' }) tenant_id?: string;
  @ApiPropertyOptional() member?: string;
  @ApiPropertyOptional({ type: String, nullable: true }) parent?: string | null;
  @ApiPropertyOptional({ description: 'Whether the sign-in would create the member.' }) is_new?: boolean;
  @ApiPropertyOptional({ description: 'Why the person would be refused.' }) refusal?: string;
}

export class TestedSignIn {
  @ApiProperty({
    type: 'object',
    additionalProperties: true,
    description: 'Those of the ID token, and those that only the provider’s userinfo has.',
  })
  claims!: Record<string, unknown>;

  @ApiPropertyOptional({ description: 'If the provider has `operators`.' }) console?: ConsoleOutcome;
  @ApiPropertyOptional({ description: 'If the provider has `callers`.' }) portal?: PortalOutcome;
}
