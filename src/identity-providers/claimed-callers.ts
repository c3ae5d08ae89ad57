import { Injectable } from '@nestjs/common';
import { TENANT_SUSPENDED } from '../api-keys/key-problems.js';
import { Database } from '../database/database.js';
import { ShardReader } from '../database/shards/shard-reader.js';
import { ProblemError } from '../http/problems/problem.js';
import { RUN } from '../limits/members.js';
import { MemberLookupService, type MemberStanding } from '../member-records/member-lookup.service.js';
import { MADE_BY_USER } from '../member-records/member-problems.js';
import { type Newcomer, Newcomers } from '../members/newcomers.js';
import { ExternalIdsService } from '../tenant-records/external-ids.service.js';
import type { TenantStatusNow } from '../tenant-records/tenant-identity.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { callerOf, type Claims, tokenRefused } from './claims.js';
import type { CallerClaims } from './identity-providers.dto.js';

export interface FoundCaller {
  newcomer: Newcomer;
  externalId: string | undefined;
  tenant: TenantStatusNow;
  /** Unless the member has yet to be created. */
  standing: MemberStanding | undefined;
}

/** Finds the tenant and the member that verified claims name, for tokens and sign-ins alike. */
@Injectable()
export class ClaimedCallers {
  private readonly statuses: ShardReader<{ tenantId: string }, TenantStatusNow | undefined>;

  constructor(
    database: Database,
    tenants: TenantLookupService,
    private readonly externalIds: ExternalIdsService,
    private readonly members: MemberLookupService,
    private readonly newcomers: Newcomers,
  ) {
    this.statuses = new ShardReader(database.shards, async (asked) => {
      const ids = [...new Set(asked.map(({ tenantId }) => tenantId))];
      const rows = await database.withConnection((sql) => tenants.findStatuses(sql, ids), { urgent: true });
      const found = new Map(rows.map((row) => [row.id, row]));
      return asked.map(({ tenantId }) => found.get(tenantId));
    });
  }

  /** It changes nothing. */
  async find(claims: Claims, callers: CallerClaims): Promise<FoundCaller> {
    const { externalId, ...named } = callerOf(claims, callers);
    const tenantId = externalId === undefined ? callers.tenant_id : await this.externalIds.lookUp(externalId);
    const [tenant, standing] = tenantId
      ? await Promise.all([this.statuses.ask({ tenantId }), this.members.standingOf(tenantId, named.id)])
      : [];
    if (!tenant) {
      throw tokenRefused(
        callers.tenant_claim
          ? `No tenant has the external id that is in the claim "${callers.tenant_claim}".`
          : 'The identity provider’s tenant has been deleted.',
      );
    }
    if (standing?.member.kind === RUN)
      throw tokenRefused('The claims name a run, which has only its own key.');
    if (standing?.isMadeByUser) throw ProblemError.from(MADE_BY_USER);
    return { newcomer: { ...named, tenantId: tenant.id }, externalId, tenant, standing };
  }

  /** Creates the member if this is its first time, and answers with its uid. */
  async admit({ newcomer, tenant, standing }: FoundCaller): Promise<string> {
    if (standing) return standing.member.uid;
    if (tenant.status === 'suspended') throw ProblemError.from(TENANT_SUSPENDED);
    return (await this.newcomers.admit(newcomer)).uid;
  }

  /** The id of the parent that `admit` would leave the member under, or its refusal. It changes nothing. */
  async foresee({ newcomer, tenant, standing }: FoundCaller): Promise<string | null> {
    if (!standing && tenant.status === 'suspended') throw ProblemError.from(TENANT_SUSPENDED);
    return (await this.newcomers.foresee(newcomer)).parent;
  }
}
