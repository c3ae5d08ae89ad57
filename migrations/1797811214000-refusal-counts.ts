import type { MigrationInterface, QueryRunner } from 'typeorm';

export class RefusalCounts1797811214000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- A foreign key would make each insert wait for the tenant's row, which spending locks.
      CREATE TABLE refusal_counts (
        tenant_id uuid NOT NULL,
        day integer NOT NULL,
        code text COLLATE "C" NOT NULL,
        limit_name text COLLATE "C" NOT NULL,
        count bigint NOT NULL,
        feature text COLLATE "C" NOT NULL DEFAULT '',
        model text COLLATE "C" NOT NULL DEFAULT '',
        PRIMARY KEY (tenant_id, day, code, limit_name, feature, model)
      ) WITH (fillfactor = 80);
      CREATE INDEX refusal_counts_day ON refusal_counts (day, tenant_id, code, limit_name);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE refusal_counts');
  }
}
