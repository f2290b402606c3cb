import type { BackfillStore } from '../store';
import { pause } from './pause';

/** The keys that cut a column into ranges of `size` rows. */
export async function splitKeys(store: BackfillStore, size: number, signal?: AbortSignal): Promise<string[]> {
  const bounds: string[] = [];
  for (;;) {
    await pause(0, signal);
    const after = bounds.at(-1);
    const bound = await (store.skip ? store.skip(after, size) : skipByReading(store, after, size));
    if (bound === undefined) return bounds;
    bounds.push(bound);
  }
}

async function skipByReading(
  store: BackfillStore,
  after: string | undefined,
  size: number,
): Promise<string | undefined> {
  for (let left = size; left > 0;) {
    const limit = Math.min(left, 100);
    const rows = await store.scan({ after }, limit);
    if (rows.length < limit) return undefined;
    [after, left] = [rows.at(-1)?.key, left - limit];
  }
  return after;
}
