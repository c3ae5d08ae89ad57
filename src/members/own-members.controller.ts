import { Controller, Delete, Get, Patch, Put, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Actor } from '../access/actor.js';
import { CurrentActor, CurrentTenant, type TenantCaller } from '../access/caller.js';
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
import { KeyAccess } from '../access/access.js';
import { MEMBER_ID } from '../member-records/member-row.js';
import { MemberDeletionService } from './member-deletion.service.js';
import { MemberReadingService } from './member-reading.service.js';
import { MembersService } from './members.service.js';
import { NameParam } from '../http/input/params.js';
import { Operation } from '../http/openapi/operation.js';
import type { Page } from '../http/input/pagination.js';
import { Usage } from '../usage/usage.dto.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';

const OwnAccess = (): MethodDecorator => KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true });

@ApiTags('Members')
@Controller('v1/members')
export class OwnMembersController {
  constructor(
    private readonly members: MembersService,
    private readonly reading: MemberReadingService,
    private readonly deletion: MemberDeletionService,
  ) {}

  @Put(':member')
  @OwnAccess()
  @Operation({ ...PUT_MEMBER, id: 'putMember' })
  put(
    @CurrentTenant() caller: TenantCaller,
    @NameParam('member', MEMBER_ID) id: string,
    @ValidBody({ ignored: READ_ONLY_MEMBER_FIELDS }) body: PutMember,
    @ValidQuery() condition: PutCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Member> {
    return this.members.put({ tenantId: caller.tenantId, caller, actor }, id, body, condition);
  }

  @Patch(':member')
  @OwnAccess()
  @Operation({ ...UPDATE_MEMBER, id: 'updateMember' })
  patch(
    @CurrentTenant() caller: TenantCaller,
    @NameParam('member', MEMBER_ID) id: string,
    @ValidBody() body: PatchMember,
    @ValidQuery() condition: EditCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Member> {
    return this.members.patch({ tenantId: caller.tenantId, caller, actor }, id, body, condition);
  }

  @Get()
  @OwnAccess()
  @Operation({ ...LIST_MEMBERS, id: 'listMembers' })
  list(@CurrentTenant() caller: TenantCaller, @ValidQuery() query: MemberQuery): Promise<Page<Member>> {
    return this.reading.list({ tenantId: caller.tenantId, caller }, query);
  }

  @Get(':member')
  @OwnAccess()
  @Operation({ ...GET_MEMBER, id: 'getMember' })
  get(@CurrentTenant() caller: TenantCaller, @NameParam('member', MEMBER_ID) id: string): Promise<Member> {
    return this.reading.get({ tenantId: caller.tenantId, caller }, id);
  }

  @Get(':member/usage')
  @OwnAccess()
  @Operation({ ...GET_MEMBER_USAGE, id: 'getMemberUsage' })
  readUsage(
    @CurrentTenant() caller: TenantCaller,
    @NameParam('member', MEMBER_ID) id: string,
    @Req() { deadline }: FastifyRequest,
  ): Promise<Usage> {
    return this.reading.usageOf({ tenantId: caller.tenantId, caller }, id, deadline);
  }

  @Delete(':member')
  @OwnAccess()
  @Operation({ ...DELETE_MEMBER, id: 'deleteMember' })
  delete(
    @CurrentTenant() caller: TenantCaller,
    @NameParam('member', MEMBER_ID) id: string,
    @ValidQuery() query: DeleteMemberQuery,
    @CurrentActor() actor: Actor,
  ): Promise<void> {
    return this.deletion.delete({ tenantId: caller.tenantId, caller, actor }, id, query);
  }
}
