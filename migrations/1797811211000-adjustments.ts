import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Adjustments1797811211000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('SELECT');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('SELECT');
  }
}
