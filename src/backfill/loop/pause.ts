import { setImmediate, setTimeout } from 'node:timers/promises';
import { BackfillError } from '../backfill.error';

/** Waits, and throws `STOPPED` once the signal is aborted. Even with no delay, it lets the event loop turn. */
export async function pause(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  await (milliseconds > 0 ? setTimeout(milliseconds, undefined, { signal }).catch(() => undefined) : setImmediate());
  if (signal?.aborted) throw new BackfillError('STOPPED', 'The backfill was stopped. Run it again to carry on.');
}
