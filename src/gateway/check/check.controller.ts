import { All, applyDecorators, Controller, Get, Req, Res, UseFilters } from '@nestjs/common';
import { ApiExcludeEndpoint, ApiHeader, ApiSecurity, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ApiKeyGuard } from '../../auth/api-key.guard.js';
import type { ResolvedKey } from '../../access/credentials.js';
import { type KeyRule, OpenAccess } from '../../access/access.js';
import { newDeadline } from '../../database/answer-deadline.js';
import { UnreadBody } from '../../http/server/body-routes.js';
import { headerText } from '../../http/input/header-text.js';
import { ForeignInput } from '../../http/input/input.js';
import { LIMIT_HEADER_DOCS } from '../../usage/http/limit-header-docs.js';
import { type HeaderDocs, Operation, type OperationOptions } from '../../http/openapi/operation.js';
import { sendProblem } from '../../http/problems/problem.js';
import { limitHeaders } from '../../usage/http/limit-headers.js';
import { CheckService, type GatewayCall, type CheckResult } from './check.service.js';
import { NginxProblemFilter, sendNginxProblem } from './nginx-problems.js';
import { identityHeader, MEMBER_HEADER_DOC, namedMember } from '../identity-headers.js';
import { keyOf } from '../../access/caller.js';
import { KEY_SCHEME } from '../../access/access.openapi.js';

const SPENDING_KEY: KeyRule = { kind: 'key', scopes: ['usage'], allowsMembers: true, confirmedByUsage: true };
/** `/v1/gateway/envoy`, however it was escaped. */
const ENVOY_PREFIX = /^(?:\/[^/?]*){3}\/?/;
/** Empty rather than absent, so that a gateway that copies them overwrites whatever the client sent. */
const NO_IDENTITY = { 'x-tenant-id': '', 'x-plan-name': '', 'x-member-id': '' };

const IDENTITY_HEADER_DOCS: HeaderDocs = {
  'X-Tenant-ID': { description: 'Empty on a public route.', schema: { type: 'string' } },
  'X-Plan-Name': { description: 'Percent-encoded where it is not ASCII.', schema: { type: 'string' } },
  'X-Member-ID': {
    description: 'The call’s member, encoded in the same way. Empty without one.',
    schema: { type: 'string' },
  },
};

function ForwardedCheck(options: OperationOptions): MethodDecorator {
  return applyDecorators(
    ApiSecurity(KEY_SCHEME),
    ApiHeader({ name: 'X-Forwarded-Method', description: 'The original method.' }),
    ApiHeader({
      name: 'X-Forwarded-Uri',
      description: 'The original path. Required once there are route rules.',
    }),
    ApiHeader(MEMBER_HEADER_DOC),
    Operation({ ...options, status: 200, headers: { ...IDENTITY_HEADER_DOCS, ...LIMIT_HEADER_DOCS } }),
  );
}

/** These routes are open to the access guard, because the route rules say whether a call needs a key. */
@ApiTags('Gateway')
@Controller('v1/gateway')
export class CheckController {
  constructor(
    private readonly checks: CheckService,
    private readonly apiKey: ApiKeyGuard,
  ) {}

  @Get('forward-auth')
  @OpenAccess()
  @ForeignInput()
  @ForwardedCheck({
    id: 'checkForwardAuth',
    summary: 'Check and charge a call for Caddy or Traefik',
    description: 'Envoy uses `/v1/gateway/envoy/*` instead, with the call’s own method and path.',
    problems: ['quota_exceeded', 'rate_limited', 'member_required', 'too_many_members'],
  })
  async forwardAuth(@Req() request: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    answer(reply, await this.checks.check(this.forwardedCall(request)));
  }

  @Get('nginx')
  @OpenAccess()
  @ForeignInput()
  @UseFilters(NginxProblemFilter)
  @ForwardedCheck({
    id: 'checkNginx',
    summary: 'Check and charge a call for nginx',
    description:
      'Every refusal but 401 is sent as 403. `X-Tallygate-Status` has its true status and `X-Tallygate-Problem` its body.',
  })
  async nginx(@Req() request: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    answer(reply, await this.checks.check(this.forwardedCall(request)), sendNginxProblem);
  }

  @All(['envoy', 'envoy/*'])
  @OpenAccess()
  @ForeignInput()
  @UnreadBody({ ownsOptions: true })
  @ApiExcludeEndpoint()
  async envoy(@Req() request: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    const target = request.url.replace(ENVOY_PREFIX, '/');
    answer(reply, await this.checks.check(this.callOf(request, request.method, target)));
  }

  private forwardedCall(request: FastifyRequest): GatewayCall {
    const { headers } = request.raw;
    return this.callOf(
      request,
      headerText(headers['x-forwarded-method']),
      headerText(headers['x-forwarded-uri']),
    );
  }

  private callOf(request: FastifyRequest, method?: string, target?: string): GatewayCall {
    const deadline = (request.deadline = newDeadline());
    return {
      method,
      target,
      deadline,
      address: () => request.ip,
      key: () => this.admittedKey(request),
      member: () => namedMember(request.raw.headers),
    };
  }

  private async admittedKey(request: FastifyRequest): Promise<ResolvedKey> {
    await this.apiKey.admit(request, SPENDING_KEY);
    return keyOf(request);
  }
}

function answer(reply: FastifyReply, result: CheckResult, refuse = sendProblem): void {
  if (result.kind === 'refused') {
    refuse(reply, result.problem);
  } else if (result.kind === 'public') {
    void reply.headers(NO_IDENTITY).send();
  } else {
    const { body, snapshot } = result.outcome;
    void reply
      .headers(limitHeaders(snapshot, result.amounts))
      .header('x-tenant-id', body.tenant_id)
      .header('x-plan-name', identityHeader(body.plan_name))
      .header('x-member-id', identityHeader(body.member ?? ''))
      .send();
  }
}
