const STOP_DEADLINE_SECONDS = 60;

/**
 * Calls `onStop` when the process is asked to end. Repeats change nothing: under npm or make, one Ctrl-C
 * arrives twice. The deadline ends a stop that hangs.
 */
export function onStopSignal(onStop: () => void): void {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
    process.on(signal, () => {
      setTimeout(giveUp, STOP_DEADLINE_SECONDS * 1000).unref();
      onStop();
    });
  }
}

function giveUp(): void {
  console.error(`tallygate: Still busy ${STOP_DEADLINE_SECONDS} seconds after the signal to stop; exiting.`);
  process.exit(1);
}
