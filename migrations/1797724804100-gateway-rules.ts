import type { MigrationInterface, QueryRunner } from 'typeorm';

export class GatewayRules1797724804100 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE gateway_rules (kind text PRIMARY KEY, definition json NOT NULL);
      INSERT INTO gateway_rules VALUES ('routes', '{"routes": []}'), ('ip_rules', '{"allow": [], "deny": [], "limit": null}');
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE gateway_rules');
  }
}
