import { type DestinationStream, pino } from 'pino';

const FLUSH_DELAY_MS = 20;
const MAX_UNWRITTEN_BYTES = 16 * 1024 * 1024;

/**
 * Standard output, written many lines at a time and never waited for. If its reader falls too far behind, lines
 * are dropped rather than calls stalled.
 */
export function logOutput(): DestinationStream {
  const stdout = pino.destination({ sync: false, maxLength: MAX_UNWRITTEN_BYTES });
  let lines: string[] = [];
  const flush = (): void => {
    if (lines.length > 0) stdout.write(lines.join(''));
    lines = [];
  };
  // Ahead of pino's own listener, which writes out what the destination holds.
  process.prependListener('exit', flush);
  return {
    write(line): void {
      if (lines.push(line) === 1) setTimeout(flush, FLUSH_DELAY_MS);
    },
  };
}
