import { Injectable } from '@nestjs/common';
import type { JSONWebKeySet } from 'jose';
import { MoreThan } from 'typeorm';
import { deleteReturning } from '../database/returning.js';
import { queryOne, type Sql } from '../database/sql.js';
import { NEXT_UPDATED_AT } from '../database/updated-at.js';
import type { PageWindow } from '../http/input/pagination.js';
import { IdentityProviderEntity, type StoredProvider } from './identity-provider.entity.js';

type Settable = Pick<StoredProvider, 'name' | 'revision' | 'definition' | 'sealed_secret' | 'signing_keys'>;

@Injectable()
export class IdentityProvidersRepository {
  /** Oldest first. */
  list(sql: Sql, page?: PageWindow): Promise<StoredProvider[]> {
    return sql.manager.find(IdentityProviderEntity, {
      where: { seq: MoreThan(page?.after ?? 0) },
      order: { seq: 'ASC' },
      take: page?.count,
    });
  }

  find(sql: Sql, name: string): Promise<StoredProvider | null> {
    return sql.manager.findOneBy(IdentityProviderEntity, { name });
  }

  /** Needs the catalog's lock, so that nobody creates the provider between the two statements. */
  async put(transaction: Sql, provider: Settable): Promise<StoredProvider> {
    const { name, revision, definition, sealed_secret, signing_keys } = provider;
    const keys = signing_keys && JSON.stringify(signing_keys);
    const values = [name, revision, JSON.stringify(definition), sealed_secret, keys];
    const [updated] = await transaction.query<StoredProvider>(
      `UPDATE identity_providers
       SET revision = $2, definition = $3, sealed_secret = $4, signing_keys = $5, updated_at = ${NEXT_UPDATED_AT}
       WHERE name = $1 RETURNING *`,
      values,
    );
    return (
      updated ??
      queryOne<StoredProvider>(
        transaction,
        `INSERT INTO identity_providers (name, revision, definition, sealed_secret, signing_keys)
         VALUES ($1, $2, $3, $4, $5) RETURNING *`,
        values,
      )
    );
  }

  /** Does nothing if the provider has changed since its keys were fetched. */
  async saveKeys(sql: Sql, revision: string, keys: JSONWebKeySet): Promise<void> {
    await sql.query('UPDATE identity_providers SET signing_keys = $2 WHERE revision = $1', [
      revision,
      JSON.stringify(keys),
    ]);
  }

  delete(sql: Sql, name: string): Promise<StoredProvider | undefined> {
    return deleteReturning(sql, IdentityProviderEntity, { name });
  }
}
