import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Reports1797724813000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- Neither column ever changes, so adding to a day's row still touches no index.
      CREATE INDEX usage_history_day ON usage_history (day_start, tenant_id);

      CREATE TABLE daily_totals (
        day integer NOT NULL,
        meter text COLLATE "C" NOT NULL,
        feature text COLLATE "C" NOT NULL,
        amount numeric NOT NULL,
        PRIMARY KEY (day, meter, feature)
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE daily_totals; DROP INDEX usage_history_day');
  }
}
