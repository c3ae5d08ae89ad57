import type { MigrationInterface, QueryRunner } from 'typeorm';

export class EditableKeys1797811212000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`ALTER TABLE api_keys ADD metadata json, ADD disabled_by text,
      ADD expires_when_enabled timestamptz, ADD set_by_tenant json, ADD tenant_edits json`);
    await runner.query(`ALTER TABLE key_tallies ADD is_edited boolean,
      ADD CONSTRAINT key_tallies_not_restarted CHECK (NOT is_edited OR tally -> 'edited' IS NOT NULL) NOT VALID`);
  }

  /** A disabled key is left as an expired one. */
  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`ALTER TABLE api_keys DROP metadata, DROP disabled_by, DROP expires_when_enabled,
      DROP set_by_tenant, DROP tenant_edits`);
    await runner.query('ALTER TABLE key_tallies DROP is_edited');
  }
}
