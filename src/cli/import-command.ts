import { hash } from 'node:crypto';
import { messageOf, SetupError } from '../settings/setup-error.js';
import { UnreadableFile } from '../tenants/import/file/csv-records.js';
import {
  FileImport,
  type ImportReport,
  type Progress,
  type SendRows,
} from '../tenants/import/file/file-import.js';
import { MAX_FILE_BYTES, TenantFile } from '../tenants/import/file/tenant-file.js';
import type { ImportedTenants } from '../tenants/import/import.dto.js';
import { callAdminApi, InvalidRequest } from './admin-api.js';
import { readInput } from './read-input.js';

/** Where progress goes to a log, and cannot overwrite its line. */
const PROGRESS_INTERVAL_MS = 5000;

export interface ImportOptions {
  url?: string;
  dryRun?: boolean;
  encoding?: string;
}

export async function importCommand(path: string, { url, dryRun, encoding }: ImportOptions): Promise<void> {
  if (encoding !== undefined) checkEncoding(encoding);
  const bytes = await readInput(path, MAX_FILE_BYTES);
  let job: FileImport, report: ImportReport;
  try {
    const file = await TenantFile.open(bytes, (key) => hash('sha256', key, 'hex'), encoding);
    job = new FileImport(file, senderTo(url));
    report = await showingProgress((onProgress) => job.check(onProgress));
  } catch (error) {
    throw error instanceof UnreadableFile ? new SetupError(`Nothing was imported.\n${error.message}`) : error;
  }
  for (const warning of report.warnings) console.error(`Warning: ${warning}`);
  throwIfRefused(report);
  if (dryRun) {
    console.log(`${report.summary} This was a dry run, so nothing was stored.`);
    return;
  }
  const applied = await showingProgress((onProgress) => job.apply(onProgress)).catch((error: unknown) => {
    throw new SetupError(
      `${messageOf(error)}\nSome rows may have been imported. Run the same command again to import the rest.`,
    );
  });
  throwIfRefused(applied);
  console.log(applied.summary);
}

function throwIfRefused({ summary, errors }: ImportReport): void {
  if (errors.length > 0) throw new SetupError([summary, ...errors].join('\n'));
}

function checkEncoding(encoding: string): void {
  try {
    new TextDecoder(encoding);
  } catch {
    throw new SetupError('--encoding must name an encoding, such as windows-1250, shift_jis or macintosh.');
  }
}

function senderTo(url: string | undefined): SendRows {
  return (request) =>
    callAdminApi<ImportedTenants>(url, '/v1/tenants/import', request).catch((error: unknown) => {
      if (error instanceof InvalidRequest) return { invalid: error.errors };
      throw error;
    });
}

async function showingProgress<Result>(
  work: (onProgress: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  const clearLine = '\r\x1b[K';
  let shownAt = performance.now();
  try {
    return await work(({ share, text }) => {
      const line = `${text} (${Math.floor(share * 100)}%)`;
      if (stderr.isTTY) stderr.write(clearLine + line);
      else if (performance.now() - shownAt >= PROGRESS_INTERVAL_MS) {
        shownAt = performance.now();
        console.error(line);
      }
    });
  } finally {
    if (stderr.isTTY) stderr.write(clearLine);
  }
}
