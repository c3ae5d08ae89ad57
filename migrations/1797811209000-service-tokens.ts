import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Replicas cache service tokens under the catalog's version. A trigger, because release 1 can delete operators too. */
export class ServiceTokens1797811209000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE FUNCTION outdate_service_tokens() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        UPDATE catalog SET version = version + 1;
        RETURN NULL;
      END $$;
      CREATE TRIGGER outdate_service_tokens AFTER DELETE ON operators
        FOR EACH ROW WHEN (OLD.role = 'service') EXECUTE FUNCTION outdate_service_tokens()`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DELETE FROM operators WHERE role = 'service';
      DROP TRIGGER outdate_service_tokens ON operators;
      DROP FUNCTION outdate_service_tokens()`);
  }
}
