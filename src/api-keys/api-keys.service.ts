import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { Database, type DatabaseAccess } from '../database/database.js';
import { violatesUnique } from '../database/database-errors.js';
import type { ApiKeyEntity } from './api-key.entity.js';
import { databaseNow, type Sql } from '../database/sql.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { TransactionListeners } from '../database/transaction-listeners.js';
import { type Page, readPage } from '../http/input/pagination.js';
import { type Limits, NO_LIMITS } from '../limits/effective-limits.js';
import { conflict, fieldProblem, notFound, ProblemError } from '../http/problems/problem.js';
import type { TenantCaller } from '../access/caller.js';
import { digestOf, generateSecret } from '../secrets/generated-secrets.js';
import {
  type CreateOrImportKey,
  type IssuedKey,
  type Key,
  type KeyLimitLeft,
  type KeyQuery,
  presentKey,
  type RotateKey,
  type UpdateKey,
  withoutApiKey,
} from './api-keys.dto.js';
import { ApiKeysRepository, DIGEST_INDEX, type KeyCounts } from './api-keys.repository.js';
import { editAsAdmin, editAsTenant } from './key-edit.js';
import { checkExpiry, type KeySettings, settingsOfNewKey } from './key-settings.js';
import { endOf, expiryOf, hasEnded, keyState, type LimitedKey, type KeysEnding } from './key-state.js';
import { namesOf } from '../limits/loosening.js';
import { checkMayCreate, checkMayRotate, expiryOfNewKey } from './self-service.js';
import { type Creation, CreationsService } from '../creations/creations.service.js';
import type { Repeatable } from '../http/input/idempotency-key.js';
import { checkUnchanged, type EditCondition } from '../http/input/edit-condition.js';
import { nextUpdatedAt } from '../database/updated-at.js';
import { withWarnings } from '../http/input/warnings.js';
import { ownLimitWarnings } from '../plans/limit-warnings.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { NOT_YOUR_MEMBER } from '../member-records/member-problems.js';
import type { ResolvedKey } from '../access/credentials.js';

const KEY_PREFIX = 'tg_';
const SHOWN_CHARACTERS = KEY_PREFIX.length + 8;
const MAX_LIVE_KEYS = 10_000;

/** Whose keys are managed, and by whom. `caller` is set when it is the tenant itself. */
interface KeyAccess {
  tenantId: string;
  caller?: TenantCaller;
}

export interface KeyChangeContext extends KeyAccess {
  actor: Actor;
}

export interface KeyLimitsChange {
  tenantId: string;
  countersId: string;
  limits: Limits;
}

/** Only a rotation or a run gives the last three. */
type NewKeySettings = KeySettings & Partial<Pick<ApiKeyEntity, 'allowance_id' | 'replaces' | 'is_for_run'>>;

export type ApiKeyRow = Pick<ApiKeyEntity, 'id' | 'tenant_id' | 'allowance_id' | 'limits' | 'expires_at'>;

type GeneratedKey = IssuedKey & { api_key: string };

export interface KeyLimitsReader {
  /** Answers by key id. */
  limitsLeft(sql: Sql, tenantId: string, keys: LimitedKey[]): Promise<Map<string, KeyLimitLeft[]>>;
  /** Whether the tenant has a rate limit that each key gets afresh. */
  hasLimitsPerKey(sql: Sql, tenantId: string): Promise<boolean>;
}

@Injectable()
export class ApiKeysService {
  /** Told under the tenant's lock. */
  readonly limitListeners = new TransactionListeners<KeyLimitsChange>();
  /** Told under the tenant's lock, also of a key that is disabled. */
  readonly endListeners = new TransactionListeners<KeysEnding>();
  private limits: KeyLimitsReader | undefined;

  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeysRepository,
    private readonly audit: AuditService,
    private readonly creations: CreationsService,
    private readonly tenants: TenantLookupService,
    private readonly members: MemberRecordsService,
  ) {}

  get(access: KeyAccess, keyId: string): Promise<Key> {
    return this.databaseFor(access).transaction(async (transaction) => {
      const row = await this.require(transaction, access, keyId);
      const left = await this.limits?.limitsLeft(transaction, access.tenantId, [row]);
      return { ...presentKey(row), limits_left: left?.get(row.id) };
    });
  }

  async list(access: KeyAccess, query: KeyQuery): Promise<Page<Key>> {
    const { tenantId, caller } = access;
    const { member } = query;
    const database = this.databaseFor(access);
    await this.tenants.require(database, tenantId);
    return database.transaction(async (transaction) => {
      if (member !== undefined && !(await this.reaches(transaction, access, member)))
        throw ProblemError.from(NOT_YOUR_MEMBER);
      const page = await readPage(
        query,
        (window) =>
          member === undefined && caller?.member !== undefined
            ? this.keys.listWithin(transaction, tenantId, caller.member, window)
            : this.keys.list(transaction, tenantId, member, window),
        (row) => row,
      );
      const left = await this.limits?.limitsLeft(transaction, tenantId, page.data);
      return {
        ...page,
        data: page.data.map((row) => ({ ...presentKey(row), limits_left: left?.get(row.id) })),
      };
    });
  }

  /** The counters and the tenant's limits belong to spending, which depends on this module. */
  readLimitsWith(reader: KeyLimitsReader): void {
    this.limits = reader;
  }

  /** The tenants with a key, live or not, whose prefix starts `text`. Two keys seldom share one. */
  async findOwners(sql: Sql, text: string): Promise<string[]> {
    if (!text.startsWith(KEY_PREFIX) || text.length < SHOWN_CHARACTERS) return [];
    return this.keys.findOwners(sql, text.slice(0, SHOWN_CHARACTERS));
  }

  /** For a tenant that the same transaction has just created. */
  async issueFirst(transaction: Sql, tenantId: string): Promise<GeneratedKey> {
    return this.generate(transaction, tenantId, settingsOfNewKey({}));
  }

  /** For a tenant that the same transaction has just created. */
  async importFirst(transaction: Sql, tenantId: string, sha256: string, actor: Actor): Promise<void> {
    const { key } = await this.importByDigest(transaction, tenantId, settingsOfNewKey({}), sha256);
    await this.audit.record(transaction, actor, { action: 'key.created', tenantId, after: key });
  }

  /** By digest in hex, the id of the tenant that has the key, also if it has ended. */
  async ownersOfDigests(sql: Sql, digests: string[]): Promise<Map<string, string>> {
    const keys = await this.keys.findByDigests(sql, digests);
    return new Map(keys.map(({ digest, tenantId }) => [digest, tenantId]));
  }

  /** It may also manage, because it is the buyer's only way back into the portal. */
  async issueAtSignUp(transaction: Sql, tenantId: string, actor: Actor): Promise<GeneratedKey> {
    await this.tenants.raiseKeyVersion(transaction, tenantId);
    const issued = await this.generate(
      transaction,
      tenantId,
      settingsOfNewKey({ name: 'First key', scopes: ['usage', 'manage'] }),
    );
    await this.audit.record(transaction, actor, { action: 'key.created', tenantId, after: issued.key });
    return issued;
  }

  /** Needs the tenant's lock. The key as it is now, if it still works. */
  async confirm(
    transaction: Sql,
    { tenantId, id }: ResolvedKey,
    now: number,
  ): Promise<ApiKeyRow | undefined> {
    const key = await this.keys.find(transaction, tenantId, id);
    return key && !key.disabled_by && !hasEnded(key, now) ? key : undefined;
  }

  /** It shares its opener's counters, so a plan's limits for each key cannot be multiplied by opening runs. */
  issueForRun(transaction: Sql, opener: ApiKeyRow, runId: string, expires_at: Date): Promise<GeneratedKey> {
    const settings = { ...settingsOfNewKey({ member: runId }), expires_at };
    return this.generate(transaction, opener.tenant_id, {
      ...settings,
      allowance_id: opener.allowance_id,
      is_for_run: true,
    });
  }

  /** Needs the tenant's lock, with its key version raised. */
  async endWithRuns(transaction: Sql, tenantId: string, runIds: string[], end: Date): Promise<void> {
    const keyIds = await this.keys.endOfRuns(transaction, tenantId, runIds, end);
    if (keyIds.length > 0) await this.endListeners.notify(transaction, { tenantId, keyIds, end });
  }

  /** Needs the tenant's lock. */
  async revokeOfMember(
    transaction: Sql,
    { tenantId, actor }: KeyChangeContext,
    member: string,
    now: number,
  ): Promise<void> {
    const end = new Date(now);
    const revoked = await this.keys.revokeOfMember(transaction, tenantId, member, end);
    if (revoked.length === 0) return;
    await this.tenants.raiseKeyVersion(transaction, tenantId);
    for (const key of revoked) {
      if (key.is_for_run || endOf(key.expires_at) <= now) continue;
      const [before, after] = [presentKey({ ...key, revoked_at: null }), presentKey(key)];
      await this.audit.record(transaction, actor, { action: 'key.revoked', tenantId, before, after });
    }
    await this.endListeners.notify(transaction, { tenantId, keyIds: revoked.map(({ id }) => id), end });
  }

  create(
    context: KeyChangeContext,
    request: CreateOrImportKey,
    idempotencyKey: string | undefined,
  ): Promise<Repeatable<IssuedKey>> {
    const { tenantId, actor, caller } = context;
    const member = request.member ?? caller?.member ?? null;
    const settings = { ...settingsOfNewKey(request), member };
    return this.issueOnce(context, idempotencyKey, ['create key', request], async (transaction, now) => {
      checkExpiry(settings, now);
      if (!(await this.reaches(transaction, context, member))) throw ProblemError.from(NOT_YOUR_MEMBER);
      if (member !== null) await this.members.checkCanBeBound(transaction, tenantId, member);
      const counts = await this.keys.count(transaction, tenantId, member, now);
      checkRoomForKey(counts);
      if (caller) {
        const hasLimitsPerKey = (await this.limits?.hasLimitsPerKey(transaction, tenantId)) ?? true;
        checkMayCreate(caller, member, counts, hasLimitsPerKey);
        settings.expires_at = expiryOfNewKey(caller, settings.expires_at);
        settings.set_by_tenant = { limits: namesOf(settings.limits), expiry: true };
      }
      const issued = request.sha256
        ? await this.importByDigest(transaction, tenantId, settings, request.sha256)
        : await this.generate(transaction, tenantId, settings);
      await this.audit.record(transaction, actor, { action: 'key.created', tenantId, after: issued.key });
      return withWarnings(issued, ownLimitWarnings(request, issued.key));
    });
  }

  update(
    { tenantId, actor, caller }: KeyChangeContext,
    keyId: string,
    request: UpdateKey,
    condition: EditCondition,
  ): Promise<Key> {
    return this.change({ tenantId, caller }, async (transaction, now) => {
      const old = await this.require(transaction, { tenantId, caller }, keyId);
      if (old.is_for_run) throw conflict('A run’s key cannot be edited. Edit the run, or revoke the key.');
      if (hasEnded(old, now)) {
        throw conflict('A revoked or expired key cannot be edited. Create a new one.');
      }
      const before = presentKey(old);
      checkUnchanged(condition, 'key', before);
      const edited = caller ? editAsTenant(old, request, now, caller) : editAsAdmin(old, request, now);
      // An admin who repeats what the tenant set takes it over, which is a change that no answer shows.
      if (caller && JSON.stringify(before) === JSON.stringify(presentKey(edited))) return before;

      const setsLimits = (request.quotas ?? request.rate_limits) !== undefined;
      const lastEdit = setsLimits ? await this.keys.lastSharedEdit(transaction, old) : before.updated_at;
      const updated_at = nextUpdatedAt(lastEdit, now);
      const after = presentKey({ ...edited, updated_at });
      const { name, metadata, limits, set_by_tenant, tenant_edits } = edited;
      const state = keyState(expiryOf(edited), edited.disabled_by);
      await this.keys.update(transaction, old, {
        name,
        metadata,
        limits,
        set_by_tenant,
        tenant_edits,
        updated_at,
        ...state,
      });
      await this.tellOfEnd(transaction, old, state.expires_at, now);
      if (setsLimits) {
        await this.keys.shareLimits(transaction, edited, updated_at);
        const change = { tenantId, countersId: old.allowance_id, limits: limits ?? NO_LIMITS };
        await this.limitListeners.notify(transaction, change);
      }
      await this.audit.record(transaction, actor, { action: 'key.updated', tenantId, before, after });
      return withWarnings(after, ownLimitWarnings(request, after));
    });
  }

  rotate(
    context: KeyChangeContext,
    keyId: string,
    request: RotateKey,
    idempotencyKey: string | undefined,
  ): Promise<Repeatable<IssuedKey>> {
    const { tenantId, actor, caller } = context;
    return this.issueOnce(
      context,
      idempotencyKey,
      ['rotate key', keyId.toLowerCase(), request],
      async (transaction, now) => {
        const old = await this.require(transaction, context, keyId);
        if (old.is_for_run) throw conflict('A run’s key cannot be rotated. Revoke it, and open another run.');
        if (old.replaced_by)
          throw conflict(`The key was already rotated. Rotate the key that replaced it, ${old.replaced_by}.`);
        if (hasEnded(old, now)) {
          throw conflict('A revoked or expired key cannot be rotated. Create a new one.');
        }
        if (old.disabled_by) throw conflict('A disabled key cannot be rotated. Enable it first.');
        const counts = await this.keys.count(transaction, tenantId, old.member, now);
        if (request.grace_seconds > 0) checkRoomForKey(counts);
        if (caller) checkMayRotate(caller, old, counts);

        const issued = await this.generate(transaction, tenantId, { ...old, replaces: old.id });
        const graceEnd = now + request.grace_seconds * 1000;
        const expires_at = new Date(Math.min(graceEnd, endOf(old.expires_at)));
        const before = presentKey(old);
        const updated_at = nextUpdatedAt(before.updated_at, now);
        await this.keys.update(transaction, old, { replaced_by: issued.key.id, expires_at, updated_at });
        await this.tellOfEnd(transaction, old, expires_at, now);
        const after = { ...issued.key, grace_seconds: request.grace_seconds };
        await this.audit.record(transaction, actor, { action: 'key.rotated', tenantId, before, after });
        return issued;
      },
    );
  }

  revoke({ tenantId, actor, caller }: KeyChangeContext, keyId: string): Promise<void> {
    return this.change({ tenantId, caller }, async (transaction, now) => {
      const key = await this.require(transaction, { tenantId, caller }, keyId);
      if (key.revoked_at) return;
      const before = presentKey(key);
      const ending = {
        revoked_at: new Date(now),
        updated_at: nextUpdatedAt(before.updated_at, now),
        ...keyState(expiryOf(key), null),
      };
      const revoked = await this.keys.update(transaction, key, ending);
      if (!revoked) throw notFound('key');
      await this.tellOfEnd(transaction, key, ending.revoked_at, now);
      const after = presentKey(revoked);
      await this.audit.record(transaction, actor, { action: 'key.revoked', tenantId, before, after });
    });
  }

  private async tellOfEnd(transaction: Sql, old: ApiKeyEntity, end: Date | null, now: number): Promise<void> {
    if (!end || end.getTime() >= endOf(old.expires_at)) return;
    const ending = { tenantId: old.tenant_id, keyIds: [old.id], end: new Date(Math.max(now, end.getTime())) };
    await this.endListeners.notify(transaction, ending);
  }

  /** A caller that is bound to a member reaches that one and those below it, also if it is a manager. */
  private async reaches(sql: Sql, { tenantId, caller }: KeyAccess, member: string | null): Promise<boolean> {
    if (caller?.member === undefined || caller.member === member) return true;
    return member !== null && this.members.isWithin(sql, tenantId, member, caller.member);
  }

  private issueOnce(
    context: KeyChangeContext,
    idempotencyKey: string | undefined,
    request: Creation<IssuedKey>['request'],
    issue: (transaction: Sql, now: number) => Promise<IssuedKey>,
  ): Promise<Repeatable<IssuedKey>> {
    const { tenantId, actor, caller } = context;
    return this.change(context, (transaction, now) =>
      this.creations.once<IssuedKey>(transaction, {
        idempotencyKey,
        caller: caller ?? actor,
        request: [...request, tenantId.toLowerCase()],
        tenantId,
        create: () => issue(transaction, now),
        withoutSecret: withoutApiKey,
        replay: async (stored) =>
          (await this.require(transaction, context, stored.key.id)).revoked_at ? undefined : stored,
      }),
    );
  }

  private change<Result>(
    access: KeyAccess,
    work: (transaction: Sql, now: number) => Promise<Result>,
  ): Promise<Result> {
    const { tenantId } = access;
    return this.databaseFor(access).transaction(
      async (transaction) => {
        await this.tenants.raiseKeyVersion(transaction, tenantId);
        return work(transaction, await databaseNow(transaction));
      },
      { locksTenant: tenantId },
    );
  }

  private databaseFor({ tenantId, caller }: KeyAccess): DatabaseAccess {
    return caller ? this.database.forTenant(tenantId) : this.database;
  }

  /** A colleague's key is answered like one that does not exist. */
  private async require(sql: Sql, access: KeyAccess, keyId: string): Promise<ApiKeyEntity> {
    const key = await this.keys.find(sql, access.tenantId, keyId);
    if (!key || !(await this.reaches(sql, access, key.member))) throw notFound('key');
    return key;
  }

  private async generate(sql: Sql, tenantId: string, settings: NewKeySettings): Promise<GeneratedKey> {
    const secret = generateSecret(KEY_PREFIX);
    const digest = Buffer.from(digestOf(secret), 'hex');
    const key = await this.store(sql, tenantId, settings, digest, secret.slice(0, SHOWN_CHARACTERS));
    return { key, api_key: secret };
  }

  private async importByDigest(
    sql: Sql,
    tenantId: string,
    settings: KeySettings,
    sha256: string,
  ): Promise<IssuedKey> {
    const digest = Buffer.from(sha256, sha256.length === 64 ? 'hex' : 'base64');
    try {
      return { key: await this.store(sql, tenantId, settings, digest, null) };
    } catch (error) {
      if (!violatesUnique(error, DIGEST_INDEX)) throw error;
      throw fieldProblem('conflict', {
        field: 'sha256',
        message: 'belongs to a key that exists already, or was revoked. Import a different key',
      });
    }
  }

  private async store(
    sql: Sql,
    tenantId: string,
    settings: NewKeySettings,
    digest: Buffer,
    prefix: string | null,
  ): Promise<Key> {
    const id = randomUUID();
    // At rotation the settings are the old key's row, of which nothing else may carry over.
    const { name, scopes, limits, expires_at, metadata, set_by_tenant, member, allowance_id = id } = settings;
    const key = {
      id,
      digest,
      prefix,
      name,
      scopes,
      limits,
      expires_at,
      metadata,
      set_by_tenant,
      member,
      is_for_run: settings.is_for_run ?? null,
      allowance_id,
      replaces: settings.replaces ?? null,
    };
    return presentKey(await this.keys.insert(sql, tenantId, key));
  }
}

function checkRoomForKey({ live }: KeyCounts): void {
  if (live >= MAX_LIVE_KEYS) {
    throw conflict(`A tenant can have ${MAX_LIVE_KEYS} live keys. Revoke one first.`);
  }
}
