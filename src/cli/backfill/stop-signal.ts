import { constants } from 'node:os';

// npm passes Ctrl-C on to a child that the terminal has told already.
const ECHO_MS = 500;

/** Aborts on SIGINT or SIGTERM, with the exit code as its reason. A second signal ends the process at once. */
export function stopSignal(onStop: () => void): AbortSignal {
  const controller = new AbortController();
  let askedAt = Infinity;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      const exitCode = 128 + constants.signals[name];
      if (performance.now() - askedAt > ECHO_MS) process.exit(exitCode);
      if (controller.signal.aborted) return;
      askedAt = performance.now();
      onStop();
      controller.abort(exitCode);
    });
  }
  return controller.signal;
}
