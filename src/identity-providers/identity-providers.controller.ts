import { Controller, Delete, Get, Put, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { AdminAccess } from '../access/access.js';
import type { Actor } from '../access/actor.js';
import { CurrentActor } from '../access/caller.js';
import { PutCondition } from '../http/input/edit-condition.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';
import { type Page, pageOf, PageQuery } from '../http/input/pagination.js';
import { NameParam } from '../http/input/params.js';
import { IDENTIFIER } from '../http/input/rules.js';
import { Operation } from '../http/openapi/operation.js';
import { SessionCookies } from '../sessions/session-cookies.js';
import {
  IdentityProvider,
  PutIdentityProvider,
  READ_ONLY_PROVIDER_FIELDS,
} from './identity-providers.dto.js';
import { IdentityProvidersService } from './identity-providers.service.js';
import { redirectUriOf } from './sign-in/sign-in-attempt.js';

const EXAMPLES = {
  'tokens of services': {
    issuer: 'https://login.example.com',
    callers: { audience: 'tallygate', tenant_claim: 'org_id' },
  },
  'sign-in for operators': {
    issuer: 'https://login.example.com',
    client_id: 'tallygate',
    operators: { claim: 'groups', admin: ['platform'], viewer: ['finance'] },
  },
};

@ApiTags('Identity providers')
@Controller('v1/identity-providers')
export class IdentityProvidersController {
  constructor(
    private readonly providers: IdentityProvidersService,
    private readonly cookies: SessionCookies,
  ) {}

  @Put(':name')
  @AdminAccess()
  @Operation({
    id: 'putIdentityProvider',
    summary: 'Create or replace an identity provider',
    description:
      'A change to anything but `label` or `client_secret` ends its sign-ins. The read-only fields of an answer are ignored.',
    returns: IdentityProvider,
    body: { type: PutIdentityProvider, examples: EXAMPLES },
    problems: ['conflict'],
  })
  async put(
    @NameParam('name', IDENTIFIER) name: string,
    @ValidBody({ ignored: READ_ONLY_PROVIDER_FIELDS }) body: PutIdentityProvider,
    @ValidQuery() condition: PutCondition,
    @CurrentActor() actor: Actor,
    @Req() request: FastifyRequest,
  ): Promise<IdentityProvider> {
    return this.withRedirectUri(await this.providers.put(name, body, condition, actor), request);
  }

  @Get()
  @AdminAccess()
  @Operation({
    id: 'listIdentityProviders',
    summary: 'List identity providers',
    returns: pageOf(IdentityProvider),
  })
  async list(
    @ValidQuery() query: PageQuery,
    @Req() request: FastifyRequest,
  ): Promise<Page<IdentityProvider>> {
    const page = await this.providers.list(query);
    return { ...page, data: page.data.map((provider) => this.withRedirectUri(provider, request)) };
  }

  @Get(':name')
  @AdminAccess()
  @Operation({ id: 'getIdentityProvider', summary: 'Read an identity provider', returns: IdentityProvider })
  async get(
    @NameParam('name', IDENTIFIER) name: string,
    @Req() request: FastifyRequest,
  ): Promise<IdentityProvider> {
    return this.withRedirectUri(await this.providers.get(name), request);
  }

  @Delete(':name')
  @AdminAccess()
  @Operation({
    id: 'deleteIdentityProvider',
    summary: 'Delete an identity provider, which ends its tokens and sign-ins',
    description: 'Its members and their keys stay.',
  })
  delete(@NameParam('name', IDENTIFIER) name: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.providers.delete(name, actor);
  }

  private withRedirectUri(provider: IdentityProvider, request: FastifyRequest): IdentityProvider {
    if (!provider.client_id) return provider;
    return { ...provider, redirect_uri: redirectUriOf(this.cookies.originOf(request), provider.name) };
  }
}
