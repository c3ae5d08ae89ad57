import type { MigrationInterface, QueryRunner } from 'typeorm';
import { lockTables } from './lock-tables.js';

export class IdentityProviders1798848000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE identity_providers (
        name text PRIMARY KEY,
        seq bigserial,
        revision uuid NOT NULL,
        definition json NOT NULL,
        sealed_secret text,
        signing_keys json,
        created_at timestamptz NOT NULL DEFAULT tallygate_now(),
        updated_at timestamptz NOT NULL DEFAULT tallygate_now()
      )`);
    await runner.query(lockTables(['sessions']));
    await runner.query('ALTER TABLE sessions ADD provider_revision uuid, ADD person json');
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Identity providers would be lost. Restore a backup instead.'));
  }
}
