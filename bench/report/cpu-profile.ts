import { readFile } from 'node:fs/promises';
import type { Profiler } from 'node:inspector';
import type { Span } from '../load/measure.js';
import { formatNumber, markdownTable } from './table.js';

const ROWS = 30;

/** The functions with the most self time inside `spans`, which leaves out start-up and the making of tenants. */
export async function selfTimeTable(profilePath: string, spans: Span[]): Promise<string> {
  const profile = JSON.parse(await readFile(profilePath, 'utf8')) as Profiler.Profile;
  const names = new Map(profile.nodes.map((node) => [node.id, nameOf(node)]));
  const selfTimes = new Map<string, number>();
  let at = profile.startTime;
  let total = 0;
  for (const [index, nodeId] of (profile.samples ?? []).entries()) {
    const microseconds = profile.timeDeltas?.[index] ?? 0;
    at += microseconds;
    if (!spans.some((span) => span.fromMicroseconds <= at && at <= span.toMicroseconds)) continue;
    const name = names.get(nodeId) ?? '(unknown)';
    selfTimes.set(name, (selfTimes.get(name) ?? 0) + microseconds);
    total += microseconds;
  }
  const rows = [...selfTimes]
    .sort(([, a], [, b]) => b - a)
    .slice(0, ROWS)
    .map(([name, time]) => [`${formatNumber((100 * time) / total, 1)}%`, formatNumber(time / 1000), name]);
  return markdownTable(['Share', 'Self time (ms)', 'Function'], rows);
}

function nameOf({ callFrame: { functionName, url, lineNumber } }: Profiler.ProfileNode): string {
  const name = functionName || '(anonymous)';
  if (url === '') return name;
  const file = url.replace(url.includes('/node_modules/') ? /^.*\/node_modules\// : /^.*\/(?=dist\/)/, '');
  return `${name} ${file}:${lineNumber + 1}`;
}
