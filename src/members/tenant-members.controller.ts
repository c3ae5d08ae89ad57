import { Controller, Delete, Get, Patch, Put, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Actor } from '../access/actor.js';
import { AdminAccess } from '../access/access.js';
import { CurrentActor } from '../access/caller.js';
import {
  DELETE_MEMBER,
  GET_MEMBER,
  GET_MEMBER_USAGE,
  LIST_MEMBERS,
  PUT_MEMBER,
  UPDATE_MEMBER,
} from './member-operations.js';
import {
  DeleteMemberQuery,
  Member,
  MemberQuery,
  PatchMember,
  PutMember,
  READ_ONLY_MEMBER_FIELDS,
} from './members.dto.js';
import { EditCondition, PutCondition } from '../http/input/edit-condition.js';
import { IdParam, NameParam } from '../http/input/params.js';
import { MEMBER_ID } from '../member-records/member-row.js';
import { MemberDeletionService } from './member-deletion.service.js';
import { MemberReadingService } from './member-reading.service.js';
import { MembersService } from './members.service.js';
import { Operation } from '../http/openapi/operation.js';
import type { Page } from '../http/input/pagination.js';
import { Usage } from '../usage/usage.dto.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';

@ApiTags('Members')
@Controller('v1/tenants/:id/members')
export class TenantMembersController {
  constructor(
    private readonly members: MembersService,
    private readonly reading: MemberReadingService,
    private readonly deletion: MemberDeletionService,
  ) {}

  @Put(':member')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ ...PUT_MEMBER, id: 'putTenantMember' })
  put(
    @IdParam('id') tenantId: string,
    @NameParam('member', MEMBER_ID) id: string,
    @ValidBody({ ignored: READ_ONLY_MEMBER_FIELDS }) body: PutMember,
    @ValidQuery() condition: PutCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Member> {
    return this.members.put({ tenantId, actor }, id, body, condition);
  }

  @Patch(':member')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ ...UPDATE_MEMBER, id: 'updateTenantMember' })
  patch(
    @IdParam('id') tenantId: string,
    @NameParam('member', MEMBER_ID) id: string,
    @ValidBody() body: PatchMember,
    @ValidQuery() condition: EditCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Member> {
    return this.members.patch({ tenantId, actor }, id, body, condition);
  }

  @Get()
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ ...LIST_MEMBERS, id: 'listTenantMembers' })
  list(@IdParam('id') tenantId: string, @ValidQuery() query: MemberQuery): Promise<Page<Member>> {
    return this.reading.list({ tenantId }, query);
  }

  @Get(':member')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ ...GET_MEMBER, id: 'getTenantMember' })
  get(@IdParam('id') tenantId: string, @NameParam('member', MEMBER_ID) id: string): Promise<Member> {
    return this.reading.get({ tenantId }, id);
  }

  @Get(':member/usage')
  @AdminAccess({ allowsService: true })
  @Operation({ ...GET_MEMBER_USAGE, id: 'getTenantMemberUsage' })
  readUsage(
    @IdParam('id') tenantId: string,
    @NameParam('member', MEMBER_ID) id: string,
    @Req() { deadline }: FastifyRequest,
  ): Promise<Usage> {
    return this.reading.usageOf({ tenantId }, id, deadline);
  }

  @Delete(':member')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ ...DELETE_MEMBER, id: 'deleteTenantMember' })
  delete(
    @IdParam('id') tenantId: string,
    @NameParam('member', MEMBER_ID) id: string,
    @ValidQuery() query: DeleteMemberQuery,
    @CurrentActor() actor: Actor,
  ): Promise<void> {
    return this.deletion.delete({ tenantId, actor }, id, query);
  }
}
