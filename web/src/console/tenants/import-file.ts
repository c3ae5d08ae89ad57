// The browser's own SHA-256 is missing on a page that is served over plain HTTP.
import { hash } from 'fast-sha256';
import { FileImport } from '../../../../src/tenants/import/file/file-import.js';
import { MAX_FILE_BYTES, TenantFile } from '../../../../src/tenants/import/file/tenant-file.js';
import { api, ApiError, unwrap } from '../../shared/api.js';
import { formatNumber } from '../../shared/format.js';

function sha256(text: string): string {
  const digest = hash(new TextEncoder().encode(text));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export async function openImport(file: File, encoding: string | undefined): Promise<FileImport> {
  if (file.size > MAX_FILE_BYTES)
    throw new Error(`The file has over ${formatNumber(MAX_FILE_BYTES)} bytes. Split it.`);
  const table = await TenantFile.open(new Uint8Array(await file.arrayBuffer()), sha256, encoding);
  return new FileImport(table, (body) =>
    unwrap(api.POST('/v1/tenants/import', { body })).catch((error: unknown) => {
      if (error instanceof ApiError && error.problem.errors) return { invalid: error.problem.errors };
      throw error;
    }),
  );
}
