import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field, NestedField } from '../http/input/fields.js';
import { listOf, matching, type Rule, text, UUID } from '../http/input/rules.js';
import { type Warning, WarningsField } from '../http/input/warnings.js';
import { isSafeUrl } from './provider-fetch.js';

export const MAX_IDENTITY_PROVIDERS = 100;

const OPTIONAL = { optional: true, nullable: true };
const CLAIM = text(200);
const CLAIM_VALUES = listOf(text(500), 100);
const SCOPE = matching(/^[!#-[\]-~]{1,200}$/, 'one scope, without spaces');

const KEYS_URL: Rule = {
  expected:
    'an https URL (http only on loopback) of at most 2000 characters, without credentials or fragment',
  accepts: (value) =>
    typeof value === 'string' &&
    value.length <= 2000 &&
    /^https?:\/\/[^\s#\\\p{C}]+$/iu.test(value) &&
    isSafeUrl(value),
  schema: { type: 'string', format: 'uri', maxLength: 2000 },
};

const ISSUER: Rule = {
  ...KEYS_URL,
  expected: `${KEYS_URL.expected}. It is the \`iss\` of the provider’s tokens, so it has no query and no /.well-known/`,
  accepts: (value) => KEYS_URL.accepts(value) && !/\?|\/\.well-known\//.test(value as string),
};

/** Who may sign in to the console. Anyone else is refused. */
export class OperatorClaims {
  @Field(CLAIM, { example: 'groups', description: 'A claim’s name, or a path such as `realm_access.roles`.' })
  claim!: string;

  @Field(CLAIM_VALUES, { ...OPTIONAL, description: 'The values that make an admin.' })
  admin?: string[] | null;

  @Field(CLAIM_VALUES, { ...OPTIONAL, description: 'The values that make a viewer.' })
  viewer?: string[] | null;
}

/** Whose tokens work as a `usage` key, and who may sign in to the portal. */
export class CallerClaims {
  @Field(text(500), { example: 'tallygate', description: 'A token’s `aud` must have it.' })
  audience!: string;

  @Field(UUID, { ...OPTIONAL, description: 'The tenant of all callers. Give this or `tenant_claim`.' })
  tenant_id?: string | null;

  @Field(CLAIM, { ...OPTIONAL, description: 'The claim that holds the tenant’s external id.' })
  tenant_claim?: string | null;

  @Field(CLAIM, { ...OPTIONAL, description: 'The claim that holds the member’s id. By default `sub`.' })
  member_claim?: string | null;

  @Field(CLAIM, {
    ...OPTIONAL,
    description:
      'The claim that names a new member’s parent. An unknown parent is created as a `team`. Of a list, the first value that is a member is taken.',
  })
  parent_claim?: string | null;
}

export class ProviderDefinition {
  @Field(ISSUER, { example: 'https://login.example.com' }) issuer!: string;

  @Field(KEYS_URL, { ...OPTIONAL, description: 'Where the signing keys are. By default it is discovered.' })
  jwks_url?: string | null;

  @Field(text(500), { ...OPTIONAL, description: 'Turns on signing in.' })
  client_id?: string | null;

  @Field(text(60), { ...OPTIONAL, description: 'What the sign-in button calls it. By default its name.' })
  label?: string | null;

  @Field(listOf(SCOPE, 20), {
    ...OPTIONAL,
    description: 'What a sign-in asks for besides `openid`. By default `profile` and `email`.',
  })
  scopes?: string[] | null;

  @NestedField(OperatorClaims, OPTIONAL) operators?: OperatorClaims | null;
  @NestedField(CallerClaims, OPTIONAL) callers?: CallerClaims | null;
}

export class PutIdentityProvider extends ProviderDefinition {
  @Field(text(2000), {
    ...OPTIONAL,
    description:
      'Stored encrypted, and never shown. If it is left out, the stored one stays. `null` removes it.',
  })
  client_secret?: string | null;
}

export class IdentityProvider extends ProviderDefinition {
  @ApiProperty({ example: 'company' }) name!: string;
  @ApiProperty() has_client_secret!: boolean;

  @ApiPropertyOptional({ description: 'Register it with the provider. Only with a `client_id`.' })
  redirect_uri?: string;

  @ApiProperty() created_at!: Date;
  @ApiProperty() updated_at!: Date;
  @WarningsField() warnings?: Warning[];
}

export const READ_ONLY_PROVIDER_FIELDS = Object.keys({
  name: true,
  has_client_secret: true,
  redirect_uri: true,
  created_at: true,
  updated_at: true,
  warnings: true,
} satisfies Record<Exclude<keyof IdentityProvider, keyof PutIdentityProvider>, true>);
