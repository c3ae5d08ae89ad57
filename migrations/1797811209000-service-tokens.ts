import type { MigrationInterface, QueryRunner } from 'typeorm';

export class ServiceTokens1797811209000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('SELECT');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('SELECT');
  }
}
