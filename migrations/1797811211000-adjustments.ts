import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createOnSmallTables, type OnlineIndex } from '../src/database/indexes/online-index.js';

export const ADJUSTMENT_INDEXES: OnlineIndex[] = [
  { table: 'stripe_overage', name: 'stripe_overage_ahead', keys: 'is_ahead, seq' },
];

export class Adjustments1797811211000 implements MigrationInterface {
  /**
   * Release 1 sends `charged - submitted` of any line that waits, and an adjustment can take that below zero. The
   * constraint refuses its write instead. No existing row breaks it, so none is read.
   */
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE stripe_overage ADD COLUMN is_ahead boolean NOT NULL DEFAULT false,
        ADD CONSTRAINT stripe_overage_waits_with_units CHECK (waiting_since IS NULL OR charged > submitted) NOT VALID`);
    await createOnSmallTables(runner, ADJUSTMENT_INDEXES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      'ALTER TABLE stripe_overage DROP COLUMN is_ahead, DROP CONSTRAINT stripe_overage_waits_with_units',
    );
  }
}
