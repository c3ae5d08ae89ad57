import { Injectable } from '@nestjs/common';
import { ApiKeyLookupService, type LiveKey } from '../api-keys/api-key-lookup.service.js';
import { KeyActivity } from '../api-keys/key-activity.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { type Problem, ProblemError } from '../http/problems/problem.js';
import { JwtLookupService } from '../identity-providers/jwt-lookup.service.js';
import { MemberLookupService, type MemberStanding } from '../member-records/member-lookup.service.js';
import { signedInMember } from '../member-records/signed-in-member.dto.js';
import { digestOf } from '../secrets/generated-secrets.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { AccountService } from '../usage/account.service.js';
import type { ResolvedKey } from '../access/credentials.js';
import type { KeyVerification } from './verification.dto.js';

const UNKNOWN: KeyVerification = { valid: false, code: 'unauthenticated' };

@Injectable()
export class VerificationService {
  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeyLookupService,
    private readonly jwts: JwtLookupService,
    private readonly activity: KeyActivity,
    private readonly tenants: TenantLookupService,
    private readonly accounts: AccountService,
    private readonly members: MemberLookupService,
  ) {}

  async verify(secret: string): Promise<KeyVerification> {
    let live: LiveKey | undefined;
    try {
      live = (await this.keys.lookUp(digestOf(secret))) ?? (await this.jwts.lookUp(secret, 'verifications'));
    } catch (error) {
      if (error instanceof ProblemError && error.problem.code !== 'unavailable')
        return refusedJwt(error.problem);
      throw error;
    }
    if (!live) return UNKNOWN;
    const { tenantId, member } = live.key;
    const standing = member === undefined ? undefined : await this.members.standingOf(tenantId, member);
    if (member !== undefined && !standing) return UNKNOWN;
    return this.database.withConnection((sql) => this.describe(sql, live.key, standing));
  }

  private async describe(
    sql: Sql,
    resolved: ResolvedKey,
    standing: MemberStanding | undefined,
  ): Promise<KeyVerification> {
    const [tenant, key, account] = await Promise.all([
      this.tenants.findProfile(sql, resolved.tenantId),
      resolved.jwt ? undefined : this.keys.describe(sql, resolved),
      this.accounts.read(sql, resolved.tenantId),
    ]);
    if (!tenant || !(key ?? resolved.jwt) || !account) return UNKNOWN;
    const found = { tenant, key, member: standing && signedInMember(standing) };
    if (tenant.status === 'suspended') return { valid: false, code: 'tenant_suspended', ...found };
    if (standing?.stopped) return { valid: false, code: 'member_disabled', ...found };
    this.activity.note(resolved);
    return { valid: true, ...found, entitlements: account.limits.entitlements ?? {} };
  }
}

function refusedJwt({ code, detail }: Problem): KeyVerification {
  return {
    valid: false,
    code: code === 'tenant_suspended' || code === 'member_disabled' ? code : 'unauthenticated',
    detail,
  };
}
