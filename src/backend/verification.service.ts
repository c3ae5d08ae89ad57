import { Injectable } from '@nestjs/common';
import { ApiKeyLookupService } from '../api-keys/api-key-lookup.service.js';
import { KeyActivity } from '../api-keys/key-activity.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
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
    private readonly activity: KeyActivity,
    private readonly tenants: TenantLookupService,
    private readonly accounts: AccountService,
    private readonly members: MemberLookupService,
  ) {}

  async verify(secret: string): Promise<KeyVerification> {
    const live = await this.keys.lookUp(digestOf(secret));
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
      this.keys.describe(sql, resolved),
      this.accounts.read(sql, resolved.tenantId),
    ]);
    if (!tenant || !key || !account) return UNKNOWN;
    const found = { tenant, key, member: standing && signedInMember(standing) };
    if (tenant.status === 'suspended') return { valid: false, code: 'tenant_suspended', ...found };
    if (standing?.stopped) return { valid: false, code: 'member_disabled', ...found };
    this.activity.note(resolved);
    return { valid: true, ...found, entitlements: account.limits.entitlements ?? {} };
  }
}
