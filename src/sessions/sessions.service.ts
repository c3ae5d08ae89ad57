import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { type Actor, ADMIN_ACTOR_NAME } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import type { Settings } from '../settings/settings.js';
import { BatchedReader } from '../database/batched-reader.js';
import { Database } from '../database/database.js';
import { ShardReader } from '../database/shards/shard-reader.js';
import type { Sql } from '../database/sql.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { KEY_INVALID } from '../api-keys/key-problems.js';
import { ProblemError } from '../http/problems/problem.js';
import type { AdminCaller, Person, TenantCaller } from '../access/caller.js';
import { ApiKeyLookupService } from '../api-keys/api-key-lookup.service.js';
import { digestOf, generateSecret } from '../secrets/generated-secrets.js';
import {
  type LiveSession,
  type PortalSession,
  type SessionOwner,
  SessionsRepository,
  type Standing,
} from './sessions.repository.js';

export const SESSION_SECONDS = 8 * 3600;
const LINK_SECONDS = 15 * 60;

@Injectable()
export class SessionsService {
  private readonly adminCredential: string;
  /** Never cached, so a sign-in ends at once on every replica. */
  private readonly lookups = new BatchedReader<string, LiveSession | undefined>(async (digests) => {
    const found = new Map(
      (await this.sessions.findLive(this.database, digests)).map((row) => [row.digest, row]),
    );
    return digests.map((digest) => found.get(digest));
  });
  private readonly standings: ShardReader<PortalSession, Standing | undefined>;

  constructor(
    config: ConfigService<Settings, true>,
    private readonly database: Database,
    private readonly sessions: SessionsRepository,
    private readonly keys: ApiKeyLookupService,
    private readonly audit: AuditService,
    private readonly tenants: TenantLookupService,
    private readonly members: MemberRecordsService,
  ) {
    const token = config.get('adminToken', { infer: true });
    this.adminCredential = 'plain' in token ? token.plain : token.hash;
    this.standings = new ShardReader(database.shards, async (asked) => {
      const found = new Map((await sessions.findStandings(database, asked)).map((row) => [row.digest, row]));
      return asked.map(({ digest }) => found.get(digest));
    });
  }

  /** Returns the cookie's secret. */
  async openConsole({ id }: AdminCaller): Promise<string> {
    const secret = generateSecret('tgs_');
    const digest = id === null ? this.adminDigestOf(secret) : digestOf(secret);
    const owner = { tenant_id: null, key_id: null, operator_id: id, member: null };
    await this.sessions.insert(this.database, digest, 'console', owner, SESSION_SECONDS);
    return secret;
  }

  /** Returns the cookie's secret. The audit trail keeps `identity`, which says whom the person's id stands for. */
  openConsoleForPerson(person: Person, provider_revision: string, identity: object): Promise<string> {
    const secret = generateSecret('tgs_');
    const owner = {
      tenant_id: null,
      key_id: null,
      operator_id: null,
      member: null,
      provider_revision,
      person,
    };
    return this.database.transaction(async (transaction) => {
      await this.sessions.insert(transaction, digestOf(secret), 'console_person', owner, SESSION_SECONDS);
      const actor = { name: person.name, id: person.id, reason: null };
      await this.audit.record(transaction, actor, {
        action: 'operator.signed_in',
        after: { ...person, ...identity },
      });
      return secret;
    });
  }

  /** Returns the cookie's secret. */
  openPortal({ tenantId, key, member }: TenantCaller, provider_revision?: string): Promise<string> {
    const owner = {
      tenant_id: tenantId,
      key_id: key?.id ?? null,
      operator_id: null,
      member: member ?? null,
      provider_revision,
    };
    const work = async (transaction: Sql): Promise<string> => {
      await this.lockIfBound(transaction, owner);
      if (
        member !== undefined &&
        (await this.members.find(transaction, tenantId, member))?.deleted_at !== null
      )
        throw ProblemError.from(KEY_INVALID);
      return this.insertPortalSession(transaction, owner);
    };
    return this.database.forTenant(tenantId).transaction(work, { locksTenant: tenantId });
  }

  /** Returns the cookie's secret. */
  openPortalAtSignUp(transaction: Sql, tenantId: string, keyId: string): Promise<string> {
    return this.insertPortalSession(transaction, {
      tenant_id: tenantId,
      key_id: keyId,
      operator_id: null,
      member: null,
    });
  }

  createLink(
    tenantId: string,
    member: string | null,
    actor: Actor,
    { providerRevision }: AdminCaller,
  ): Promise<{ secret: string; expiresAt: Date }> {
    const secret = generateSecret('tgl_');
    const madeBy = { operator_id: providerRevision ? null : actor.id, provider_revision: providerRevision };
    const owner = { tenant_id: tenantId, key_id: null, member, ...madeBy };
    const work = async (transaction: Sql): Promise<{ secret: string; expiresAt: Date }> => {
      await this.tenants.require(transaction, tenantId);
      await this.lockIfBound(transaction, owner);
      if (member !== null) await this.members.checkCanBeBound(transaction, tenantId, member);
      const expiresAt = await this.sessions.insert(
        transaction,
        digestOf(secret),
        isBound(owner) ? 'portal_link_bound' : 'portal_link',
        owner,
        LINK_SECONDS,
      );
      await this.audit.record(transaction, actor, {
        action: 'portal_link.created',
        tenantId,
        after: { expires_at: expiresAt, member: member ?? undefined },
      });
      return { secret, expiresAt };
    };
    return this.database.transaction(work, { locksTenant: tenantId });
  }

  /** Uses the link up, and returns the cookie's secret. */
  async redeemLink(link: string): Promise<string> {
    const digest = digestOf(link);
    // Anyone may try a link. Looking first keeps a flood of wrong ones to a single connection.
    const seen = await this.lookups.ask(digest);
    const secret =
      seen &&
      (await this.database.transaction(
        async (transaction) => {
          await this.lockIfBound(transaction, seen);
          const owner = await this.sessions.takeLink(transaction, digest);
          return owner && this.insertPortalSession(transaction, owner);
        },
        { locksTenant: seen.member === null ? undefined : (seen.tenant_id ?? undefined) },
      ));
    if (!secret)
      throw new ProblemError(
        'unauthenticated',
        'This link has expired or was used already. Ask for a new one.',
      );
    return secret;
  }

  async close(secret: string): Promise<void> {
    const sessions = await this.find(secret);
    if (sessions.length > 0)
      await this.sessions.delete(
        this.database,
        sessions.map(({ digest }) => digest),
      );
  }

  /** Ends the member's sign-ins and links. Needs the tenant's lock. */
  closeOfMember(transaction: Sql, tenantId: string, member: string): Promise<void> {
    return this.sessions.deleteOfMember(transaction, tenantId, member);
  }

  async consoleCaller(secret: string): Promise<AdminCaller | undefined> {
    const [session] = await this.find(secret);
    if (session?.person && session.provider_revision)
      return { ...session.person, providerRevision: session.provider_revision };
    if (session?.kind !== 'console') return undefined;
    const { operator_id: id, operator_name: name, operator_role: role } = session;
    return name !== null && role !== null
      ? { id, name, role }
      : { id: null, name: ADMIN_ACTOR_NAME, role: 'admin' };
  }

  async portalCaller(secret: string): Promise<(TenantCaller & { isSuspended: boolean }) | undefined> {
    const session = await this.lookups.ask(digestOf(secret));
    const isForPortal = session?.kind === 'portal' || session?.kind === 'portal_bound';
    if (!isForPortal || session.tenant_id === null) return undefined;
    const { digest, tenant_id: tenantId, key_id: keyId } = session;
    const standing = await this.standings.ask({ digest, tenantId, keyId });
    if (!standing) return undefined;
    const caller = { tenantId, member: session.member ?? undefined, isSuspended: standing.is_suspended };
    if (keyId === null) return caller;
    const live = standing.key_digest === null ? undefined : await this.keys.lookUp(standing.key_digest);
    return live && { ...caller, key: live.key, member: live.key.member };
  }

  private async find(secret: string): Promise<LiveSession[]> {
    const found = await Promise.all(
      [digestOf(secret), this.adminDigestOf(secret)].map((digest) => this.lookups.ask(digest)),
    );
    return found.filter((session) => session !== undefined);
  }

  /** Takes in the admin token, so that changing the token ends the sign-ins that were made with it. */
  private adminDigestOf(secret: string): string {
    return digestOf(`${secret}\n${this.adminCredential}`);
  }

  /** A member is deleted under its tenant's lock, so the deletion then finds every session that was made before it. */
  private async lockIfBound(transaction: Sql, { tenant_id, member }: SessionOwner): Promise<void> {
    if (member !== null) await this.tenants.lockBy(transaction, 'id', tenant_id);
  }

  private async insertPortalSession(sql: Sql, owner: SessionOwner): Promise<string> {
    const secret = generateSecret('tgs_');
    const kind = isBound(owner) ? 'portal_bound' : 'portal';
    await this.sessions.insert(sql, digestOf(secret), kind, owner, SESSION_SECONDS);
    return secret;
  }
}

function isBound({ member, provider_revision }: SessionOwner): boolean {
  return member !== null || Boolean(provider_revision);
}
