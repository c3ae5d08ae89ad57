import { Controller, Delete, Get, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import type { Actor } from '../access/actor.js';
import {
  type AdminCaller,
  CurrentActor,
  CurrentAdmin,
  CurrentTenant,
  type TenantCaller,
} from '../access/caller.js';
import { checkComesFromOurPage, SessionCookies } from '../sessions/session-cookies.js';
import { SessionsService } from '../sessions/sessions.service.js';
import { AdminAccess, KeyAccess, OpenAccess } from '../access/access.js';
import { ValidBody } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import { IdParam } from '../http/input/params.js';
import { TenantsService } from '../tenants/tenants.service.js';
import { MemberLookupService } from '../member-records/member-lookup.service.js';
import { type SignedInMember, signedInMember } from '../member-records/signed-in-member.dto.js';
import { KEY_INVALID } from '../api-keys/key-problems.js';
import { ProblemError } from '../http/problems/problem.js';
import { CreatePortalLink, PortalLink, PortalSession, RedeemLink } from './sessions.dto.js';

@ApiTags('Pages')
@Controller('v1')
export class PortalSessionController {
  constructor(
    private readonly sessions: SessionsService,
    private readonly cookies: SessionCookies,
    private readonly tenants: TenantsService,
    private readonly members: MemberLookupService,
  ) {}

  @Post('tenants/:id/portal-links')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'createPortalLink',
    summary: 'Make a link that signs a tenant in to the portal once, within 15 minutes',
    status: 201,
    returns: PortalLink,
    body: { type: CreatePortalLink, optional: true, examples: { 'for the whole tenant': {} } },
  })
  async createLink(
    @IdParam('id') tenantId: string,
    @ValidBody() { member }: CreatePortalLink,
    @CurrentActor() actor: Actor,
    @CurrentAdmin() admin: AdminCaller,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<PortalLink> {
    const { secret, expiresAt } = await this.sessions.createLink(tenantId, member ?? null, actor, admin);
    // A fragment is never sent, so no log sees the secret and fetching the URL does not use it up.
    return { url: `${this.cookies.originOf(reply.request)}/portal#link=${secret}`, expires_at: expiresAt };
  }

  @Post('portal/session/link')
  @OpenAccess()
  @Operation({
    id: 'redeemPortalLink',
    summary: 'Exchange a portal link for the portal’s cookie',
    problems: ['unauthenticated', 'forbidden'],
    body: { type: RedeemLink, examples: { link: { link: 'tgl_0123' } } },
  })
  async redeemLink(
    @ValidBody() { link }: RedeemLink,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    checkComesFromOurPage(reply.request);
    this.cookies.write(reply, 'portal', await this.sessions.redeemLink(link));
  }

  @Post('portal/session')
  @KeyAccess(['manage'], { allowsMembers: true, evenSuspended: true })
  @Operation({ id: 'signInToPortal', summary: 'Exchange a key for the portal’s cookie' })
  async signIn(
    @CurrentTenant() caller: TenantCaller,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    this.cookies.write(reply, 'portal', await this.sessions.openPortal(caller));
  }

  @Get('portal/session')
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true, evenSuspended: true })
  @Operation({ id: 'getPortalSession', summary: 'Tell which tenant is calling', returns: PortalSession })
  async read(@CurrentTenant() { tenantId, key, member }: TenantCaller): Promise<PortalSession> {
    const { name, plan_name, status, timezone } = await this.tenants.getOwn(tenantId);
    return {
      tenant_id: tenantId,
      name,
      plan_name,
      status,
      timezone,
      key_id: key?.id ?? null,
      member: member === undefined ? undefined : await this.describe(tenantId, member),
    };
  }

  @Delete('portal/session')
  @OpenAccess()
  @Operation({ id: 'signOutOfPortal', summary: 'End this browser’s portal sign-in', problems: ['forbidden'] })
  async signOut(@Res({ passthrough: true }) reply: FastifyReply): Promise<void> {
    const secret = this.cookies.read(reply.request, 'portal');
    if (secret === undefined) return;
    await this.sessions.close(secret);
    this.cookies.write(reply, 'portal', '');
  }

  private async describe(tenantId: string, id: string): Promise<SignedInMember> {
    const standing = await this.members.standingOf(tenantId, id);
    if (!standing) throw ProblemError.from(KEY_INVALID);
    return signedInMember(standing);
  }
}
