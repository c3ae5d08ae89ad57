import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Adjustments1797811211000 implements MigrationInterface {
  /**
   * Release 1 sends `charged - submitted` of any line that waits, and an adjustment can take that below zero. The
   * constraint refuses its write instead. No existing row breaks it, so none is read.
   */
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE stripe_overage ADD CONSTRAINT stripe_overage_waits_with_units
        CHECK (waiting_since IS NULL OR charged > submitted) NOT VALID`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE stripe_overage DROP CONSTRAINT stripe_overage_waits_with_units');
  }
}
