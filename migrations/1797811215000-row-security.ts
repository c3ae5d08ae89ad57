import type { MigrationInterface, QueryRunner } from 'typeorm';

export class RowSecurity1797811215000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('SELECT');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('SELECT');
  }
}
