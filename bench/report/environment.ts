import { createRequire } from 'node:module';
import { availableParallelism, cpus, release, totalmem, type } from 'node:os';
import { versionOf } from '../stack/program.js';
import type { Stack } from '../stack/stack.js';
import { formatNumber, markdownTable } from './table.js';

const PACKAGES = ['fastify', 'pg', 'rate-limiter-flexible', 'ioredis'];

export async function describeEnvironment(stack: Stack): Promise<string> {
  const require = createRequire(import.meta.url);
  const show = (setting: string): Promise<string> =>
    stack.queryValue('SELECT current_setting($1)', [setting]);
  const packages = PACKAGES.map(
    (name) => `${name} ${(require(`${name}/package.json`) as { version: string }).version}`,
  );
  return [
    `- ${availableParallelism()} cores of ${cpus()[0]?.model ?? 'an unknown processor'}, ` +
      `${formatNumber(totalmem() / 2 ** 30, 1)} GiB, ${type()} ${release()}`,
    `- PostgreSQL ${await show('server_version')}, fsync ${await show('fsync')}, ` +
      `synchronous_commit ${await show('synchronous_commit')}`,
    `- Node ${process.versions.node}, wrk ${versionOf('wrk')}, ${packages.join(', ')}`,
  ].join('\n');
}

export function memoryTable(stack: Stack): string {
  const rows = stack.programs.map((program) => {
    const megabytes = program.peakRssMegabytes();
    return [program.name, megabytes === undefined ? 'unknown' : formatNumber(megabytes)];
  });
  return markdownTable(['Process', 'Peak RSS (MB)'], rows);
}
