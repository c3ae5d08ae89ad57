import { settingReader } from '../settings/load-settings.js';
import { anyText } from '../settings/setting-formats.js';
import { SetupError } from '../settings/setup-error.js';
import type { AppliedConfiguration, ApplyConfiguration } from '../configuration/configuration.dto.js';
import { resolveReferences } from '../configuration/file/references.js';
import { Report } from '../configuration/file/report.js';
import { callAdminApi, InvalidRequest } from './admin-api.js';
import { readInput } from './read-input.js';
import { ConfigurationFile, MAX_FILE_BYTES, textIn } from '../configuration/file/configuration-file.js';

export interface ApplyOptions {
  url?: string;
  dryRun?: boolean;
  prune?: boolean;
}

export async function applyCommand(
  path: string,
  { url, dryRun = false, prune }: ApplyOptions,
): Promise<void> {
  const file = await readConfigurationFile(path);
  const settings = settingReader();
  const resolved = resolveReferences(file.content, (variable) => settings.read(variable, anyText));
  settings.throwIfProblems();
  const report = new Report(file, resolved);
  if (resolved.errors.length > 0) throw new SetupError(report.refusal(resolved.errors));

  const { configuration, kept_headers, kept_client_secrets } = resolved;
  const request: ApplyConfiguration = {
    configuration,
    kept_headers,
    kept_client_secrets,
    prune,
    dry_run: dryRun,
  };
  try {
    const { changes, warnings } = await callAdminApi<AppliedConfiguration>(
      url,
      '/v1/configuration/apply',
      request,
    );
    for (const line of report.warnings(warnings)) console.error(line);
    console.log(report.difference(changes, dryRun));
  } catch (error) {
    throw error instanceof InvalidRequest ? new SetupError(report.refusal(error.errors)) : error;
  }
}

async function readConfigurationFile(path: string): Promise<ConfigurationFile> {
  const name = path === '-' ? 'stdin' : path;
  return new ConfigurationFile(textIn(await readInput(path, MAX_FILE_BYTES)), (line) =>
    line === undefined ? name : `${name}:${line}`,
  );
}
