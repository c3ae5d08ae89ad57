import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import type { JSONWebKeySet } from 'jose';
import type { Agent } from 'undici';
import { CatalogCache } from '../catalog/catalog-cache.js';
import { CatalogService } from '../catalog/catalog.service.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { createOutgoingAgent } from '../http/outgoing/outgoing-agent.js';
import { BackgroundTasks } from '../observability/background-tasks.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import type { Settings } from '../settings/settings.js';
import { IdentityProvidersRepository } from './identity-providers.repository.js';
import { LiveProvider, type ProviderSurroundings } from './live-provider.js';
import { providerFetch } from './provider-fetch.js';

/** A key that its provider has withdrawn is trusted no longer than this, as long as the provider answers. */
const REFRESH_INTERVAL_MS = 5 * 60_000;

/** This replica's identity providers. What was fetched from one is kept for as long as its revision is in force. */
@Injectable()
export class ProviderDirectory implements OnModuleDestroy {
  private readonly cache: CatalogCache<LiveProvider[]>;
  private readonly agent: Agent;
  private readonly surroundings: ProviderSurroundings;

  constructor(
    config: ConfigService<Settings, true>,
    database: Database,
    catalog: CatalogService,
    tasks: BackgroundTasks,
    private readonly providers: IdentityProvidersRepository,
    @Inject(LOGGER) logger: Logger,
  ) {
    this.cache = new CatalogCache(database, catalog, (sql, version) => this.load(sql, version));
    this.agent = createOutgoingAgent(config.get('outgoingProxy'));
    this.surroundings = {
      fetch: providerFetch(this.agent),
      loadKeys: ({ name, revision, signing_keys }): Promise<JSONWebKeySet | null> =>
        providers.find(database, name).then(
          (now) => (now?.revision === revision ? now.signing_keys : signing_keys),
          () => signing_keys,
        ),
      saveKeys: (revision, keys): Promise<void> =>
        providers.saveKeys(database, revision, keys).catch((error: unknown) => {
          logger.warn({ err: error }, 'An identity provider’s signing keys could not be stored.');
        }),
      onFailure: (name, reason): void => {
        logger.warn({ identity_provider: name }, `The identity provider ${reason}.`);
      },
    };
    tasks.add('refresh signing keys', REFRESH_INTERVAL_MS, () => this.refresh());
  }

  /** A provider that hangs must not hold up the shutdown. */
  onModuleDestroy(): Promise<void> {
    return this.agent.destroy();
  }

  /** As the database has them now, oldest first. */
  async current(): Promise<LiveProvider[]> {
    return (await this.cache.fresh()).value;
  }

  private async load(sql: Sql, catalogVersion: number): Promise<LiveProvider[]> {
    const known = this.cache.cached?.value ?? [];
    const all = await this.providers.list(sql);
    const revisions = all.map(({ revision }) => revision);
    return all.map((stored, index) => {
      const provider =
        known.find((old) => old.stored.revision === stored.revision) ??
        new LiveProvider(stored, this.surroundings);
      return Object.assign(provider, {
        stored,
        catalogVersion,
        olderRevisions: revisions.slice(0, index).join(),
      });
    });
  }

  private async refresh(): Promise<void> {
    if (!this.cache.cached?.value.some(({ isInUse }) => isInUse)) return;
    const inUse = (await this.current()).filter(({ isInUse }) => isInUse);
    await Promise.all(inUse.map((provider) => provider.refresh()));
  }
}
