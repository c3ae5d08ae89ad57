import { Controller, Get, Post, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { AdminAccess, OpenAccess } from '../../access/access.js';
import { ValidBody } from '../../http/input/input.js';
import { NameParam } from '../../http/input/params.js';
import { IDENTIFIER } from '../../http/input/rules.js';
import { Operation } from '../../http/openapi/operation.js';
import { generateSecret } from '../../secrets/generated-secrets.js';
import { checkComesFromOurPage, SessionCookies } from '../../sessions/session-cookies.js';
import { ATTEMPT_SECONDS } from './sign-in-attempt.js';
import {
  BeginSignIn,
  BegunSignIn,
  FinishedSignIn,
  FinishSignIn,
  SignInOptions,
  TestedSignIn,
} from './sign-in.dto.js';
import { type Browser, SignInService } from './sign-in.service.js';

const RETURNED = { type: FinishSignIn, examples: { returned: { query: 'code=abc&state=console.def' } } };

/**
 * The provider sends the browser back to a page, which then calls these routes. So the cookies stay `SameSite=Strict`,
 * and the server never redirects anywhere.
 */
@ApiTags('Pages')
@Controller('v1/sign-in')
export class SignInController {
  constructor(
    private readonly signIns: SignInService,
    private readonly cookies: SessionCookies,
  ) {}

  @Get()
  @OpenAccess()
  @Operation({
    id: 'getSignInOptions',
    summary: 'List the identity providers that people can sign in with',
    returns: SignInOptions,
  })
  async options(): Promise<SignInOptions> {
    return { providers: await this.signIns.options() };
  }

  @Post(':name')
  @OpenAccess()
  @Operation({
    id: 'beginSignIn',
    summary: 'Begin a sign-in with an identity provider',
    returns: BegunSignIn,
    body: { type: BeginSignIn, examples: { console: { purpose: 'console' } } },
    problems: ['forbidden'],
  })
  async begin(
    @NameParam('name', IDENTIFIER) name: string,
    @ValidBody() { purpose }: BeginSignIn,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<BegunSignIn> {
    const browser = this.browserOf(reply.request);
    // Keeping the secret lets two tabs sign in at once.
    const secret = browser.secret ?? generateSecret('tgs_');
    const url = await this.signIns.begin(name, purpose, { ...browser, secret });
    this.cookies.write(reply, 'sign_in', secret, ATTEMPT_SECONDS);
    return { url };
  }

  @Post(':name/finish')
  @OpenAccess()
  @Operation({
    id: 'finishSignIn',
    summary: 'Exchange an identity provider’s answer for the console’s or the portal’s cookie',
    returns: FinishedSignIn,
    body: RETURNED,
    problems: ['unauthenticated', 'forbidden', 'tenant_suspended', 'member_disabled', 'too_many_members'],
  })
  async finish(
    @NameParam('name', IDENTIFIER) name: string,
    @ValidBody() { query }: FinishSignIn,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<FinishedSignIn> {
    const { page, secret } = await this.signIns.finish(name, query, this.browserOf(reply.request));
    this.cookies.write(reply, page, secret);
    return { page };
  }

  @Post(':name/test')
  @AdminAccess()
  @Operation({
    id: 'testSignIn',
    summary: 'Show the claims of a test sign-in, and what they would lead to',
    description: 'It signs nobody in and creates no member.',
    returns: TestedSignIn,
    body: RETURNED,
  })
  test(
    @NameParam('name', IDENTIFIER) name: string,
    @ValidBody() { query }: FinishSignIn,
    @Req() request: FastifyRequest,
  ): Promise<TestedSignIn> {
    return this.signIns.test(name, query, this.browserOf(request));
  }

  private browserOf(request: FastifyRequest): Browser {
    checkComesFromOurPage(request);
    const secret = this.cookies.read(request, 'sign_in');
    return { origin: this.cookies.originOf(request), address: request.ip, secret };
  }
}
