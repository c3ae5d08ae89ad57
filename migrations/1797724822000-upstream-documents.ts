import type { MigrationInterface, QueryRunner } from 'typeorm';

export class UpstreamDocuments1797724822000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE upstream_documents (
        upstream text PRIMARY KEY CONSTRAINT upstream_documents_upstream REFERENCES upstreams ON DELETE CASCADE,
        summary json NOT NULL,
        servers json NOT NULL,
        endpoints json NOT NULL,
        document json NOT NULL
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE upstream_documents');
  }
}
