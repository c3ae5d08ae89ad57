import type { Case, Comparison } from '../cases.js';
import { median, type Workload } from '../load/measure.js';
import type { Figures } from '../load/wrk.js';
import { formatNumber, markdownTable } from './table.js';

type Results = ReadonlyMap<Workload, Figures[]>;

const FIGURE_NAMES: Record<keyof Figures, string> = {
  callsPerSecond: 'calls/s',
  p50Ms: 'p50',
  p99Ms: 'p99',
  cpuMicrosecondsPerCall: 'CPU',
};

export function figuresTable(results: Results): string {
  const rows = [...results].map(([{ label }, runs]) => {
    const rates = runs.map((run) => run.callsPerSecond);
    return [
      label,
      formatNumber(median(runs, 'callsPerSecond')),
      `${formatNumber(Math.min(...rates))} to ${formatNumber(Math.max(...rates))}`,
      formatNumber(median(runs, 'p50Ms'), 2),
      formatNumber(median(runs, 'p99Ms'), 2),
      formatNumber(median(runs, 'cpuMicrosecondsPerCall')),
    ];
  });
  return markdownTable(
    ['Workload', 'Calls/s', 'Range of rounds', 'p50 (ms)', 'p99 (ms)', 'CPU (µs a call)'],
    rows,
  );
}

export function targetsTable(cases: Case[], results: Results): string {
  const rows = cases.flatMap(({ name, workload, comparisons }) =>
    comparisons.map((comparison) => {
      const { baseline, figure } = comparison;
      const ratio = median(results.get(workload) ?? [], figure) / median(results.get(baseline) ?? [], figure);
      return [
        name,
        FIGURE_NAMES[figure],
        baseline.label,
        formatNumber(ratio, 2),
        ...judge(ratio, comparison),
      ];
    }),
  );
  return markdownTable(['Case', 'Figure', 'Against', 'Ratio', 'Target', 'Result'], rows);
}

function judge(ratio: number, { atLeast, atMost }: Comparison): [target: string, result: string] {
  if (atLeast !== undefined) return [`at least ${atLeast}`, ratio >= atLeast ? 'met' : 'missed'];
  if (atMost !== undefined) return [`at most ${atMost}`, ratio <= atMost ? 'met' : 'missed'];
  return ['', ''];
}
