import { rm } from 'node:fs/promises';

export default async function stopPostgres() {
  const { folder, postgres } = globalThis.testPostgres;
  await postgres.stop();
  await rm(folder, { recursive: true, force: true });
}
