import { randomUUID } from 'node:crypto';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { CatalogService } from '../catalog/catalog.service.js';
import { raiseFormat } from '../catalog/raise-format.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import type { Transactor } from '../database/transactor.js';
import { checkUnchanged, type PutCondition } from '../http/input/edit-condition.js';
import { type Page, type PageQuery, readPage } from '../http/input/pagination.js';
import { withWarnings } from '../http/input/warnings.js';
import { conflict, invalidRequest, notFound } from '../http/problems/problem.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { SecretBox } from '../secrets/secret-box.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { ownerOfSecret, type StoredProvider } from './identity-provider.entity.js';
import {
  type IdentityProvider,
  MAX_IDENTITY_PROVIDERS,
  type PutIdentityProvider,
} from './identity-providers.dto.js';
import { IdentityProvidersRepository } from './identity-providers.repository.js';
import {
  admitsTheSame,
  checkProvider,
  definitionOf,
  isSameIssuer,
  warningsAbout,
} from './provider-definition.js';

/** Storing a provider does not call it, so a configuration can be applied while the provider is down. */
@Injectable()
export class IdentityProvidersService implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly providers: IdentityProvidersRepository,
    private readonly catalog: CatalogService,
    private readonly audit: AuditService,
    private readonly secrets: SecretBox,
    private readonly tenants: TenantLookupService,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  /** Names unreadable client secrets. A database that is away must not stop the start. */
  async onApplicationBootstrap(): Promise<void> {
    for (const { name, sealed_secret } of await this.providers.list(this.database).catch(() => [])) {
      if (sealed_secret === null || this.secrets.tryOpen(sealed_secret, ownerOfSecret(name)) !== undefined)
        continue;
      this.logger.warn(
        { identity_provider: name },
        'The identity provider’s client secret cannot be read, because SECRETS_KEY has changed or is not set. Restore that key, or enter the secret again.',
      );
    }
  }

  put(
    name: string,
    request: PutIdentityProvider,
    condition: PutCondition,
    actor: Actor,
  ): Promise<IdentityProvider> {
    return this.database.transaction(async (transaction) => {
      // This comes first, or it would wait for other edits that are themselves waiting for the catalog's lock.
      await raiseFormat(transaction, 3);
      await this.catalog.raiseVersion(transaction);
      checkUnchanged(condition, 'identity provider', await this.providers.find(transaction, name));
      return this.store(transaction, name, request, actor);
    });
  }

  /** Needs the catalog's lock, and format 3 by the time of the commit. */
  async store(
    transaction: Sql,
    name: string,
    request: PutIdentityProvider,
    actor: Actor,
  ): Promise<IdentityProvider> {
    const all = await this.providers.list(transaction);
    const previous = all.find((provider) => provider.name === name);
    const others = all.filter((provider) => provider !== previous);
    if (others.length >= MAX_IDENTITY_PROVIDERS)
      throw conflict(`There are ${MAX_IDENTITY_PROVIDERS} identity providers. Delete one first.`);
    checkProvider(request, others);
    const definition = definitionOf(request);
    const before = previous?.definition;
    const tenantId = definition.callers?.tenant_id;
    const isNewTenant = tenantId && tenantId !== before?.callers?.tenant_id;
    if (isNewTenant && !(await this.tenants.findProfile(transaction, tenantId)))
      throw invalidRequest({ field: 'callers.tenant_id', message: 'must name a tenant. Create it first' });

    const hasSameKeys = before?.issuer === definition.issuer && before.jwks_url === definition.jwks_url;
    const stored = await this.providers.put(transaction, {
      name,
      definition,
      revision: previous && admitsTheSame(previous.definition, definition) ? previous.revision : randomUUID(),
      sealed_secret: this.secretToStore(name, request, previous),
      signing_keys: hasSameKeys ? (previous?.signing_keys ?? null) : null,
    });
    const after = present(stored);
    await this.audit.record(transaction, actor, {
      action: previous ? 'identity_provider.updated' : 'identity_provider.created',
      before: previous && present(previous),
      after: { ...after, client_secret_replaced: Boolean(request.client_secret) },
    });
    return withWarnings(after, warningsAbout(definition, others));
  }

  async get(name: string): Promise<IdentityProvider> {
    const provider = await this.providers.find(this.database, name);
    if (!provider) throw notFound('identity provider');
    return present(provider);
  }

  list(query: PageQuery): Promise<Page<IdentityProvider>> {
    return readPage(query, (page) => this.providers.list(this.database, page), present);
  }

  async all(sql: Sql): Promise<IdentityProvider[]> {
    return (await this.providers.list(sql)).map(present);
  }

  /** Only to tell whether it changes. It is `null` if there is none, and `undefined` if SECRETS_KEY does not open it. */
  async readSecret(sql: Sql, name: string): Promise<string | null | undefined> {
    const sealed = (await this.providers.find(sql, name))?.sealed_secret;
    return sealed ? this.secrets.tryOpen(sealed, ownerOfSecret(name)) : null;
  }

  delete(name: string, actor: Actor, database: Transactor = this.database): Promise<void> {
    return database.transaction(async (transaction) => {
      await this.catalog.raiseVersion(transaction);
      const deleted = await this.providers.delete(transaction, name);
      if (!deleted) throw notFound('identity provider');
      await this.audit.record(transaction, actor, {
        action: 'identity_provider.deleted',
        before: present(deleted),
      });
    });
  }

  /** A secret never follows a provider to another issuer: that would be a way to read it. */
  private secretToStore(
    name: string,
    { issuer, client_id, client_secret }: PutIdentityProvider,
    previous: StoredProvider | undefined,
  ): string | null {
    if (client_secret) return this.secrets.seal(client_secret.trim(), ownerOfSecret(name));
    if (client_secret === null || !client_id || !previous?.sealed_secret) return null;
    if (isSameIssuer(previous.definition.issuer, issuer) && previous.definition.client_id === client_id)
      return previous.sealed_secret;
    throw invalidRequest({
      field: 'client_secret',
      message: 'must be given again when the issuer or the client_id changes; null removes it',
    });
  }
}

function present({
  name,
  definition,
  sealed_secret,
  created_at,
  updated_at,
}: StoredProvider): IdentityProvider {
  return { name, ...definition, has_client_secret: sealed_secret !== null, created_at, updated_at };
}
