import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { KeyRule } from '../access/access.js';
import { KEY_INVALID } from '../api-keys/key-problems.js';
import { ProblemError } from '../http/problems/problem.js';
import { MemberLookupService } from '../member-records/member-lookup.service.js';
import { memberDisabled } from '../member-records/member-problems.js';
import { lookUpInTime } from './look-up-in-time.js';

/** What a key or sign-in that is bound to a member must pass as well. */
@Injectable()
export class BoundCallerGuard {
  constructor(private readonly members: MemberLookupService) {}

  /** Answers with the member's uid. */
  async admit(request: FastifyRequest, rule: KeyRule, tenantId: string, member: string): Promise<string> {
    const standing = await lookUpInTime(request, this.members.standingOf(tenantId, member));
    if (!standing) throw ProblemError.from(KEY_INVALID);
    if (standing.stopped) throw ProblemError.from(memberDisabled(standing.stopped));
    if (!rule.allowsMembers) {
      throw new ProblemError(
        'forbidden',
        'This route is for the whole tenant. Use a key or sign-in that does not belong to a member.',
      );
    }
    return standing.member.uid;
  }
}
