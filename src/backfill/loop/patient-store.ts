import type { BackfillStore } from '../store';
import { pause } from './pause';

const PATIENCE_MS = 60_000;

/**
 * The store, with each call tried again through a restart, a failover or a busy spell. A write whose answer was lost
 * is safe to repeat: it no longer finds the document that it compares with.
 */
export function patientStore(store: BackfillStore, signal: AbortSignal | undefined): BackfillStore {
  async function persist<T>(call: () => Promise<T>): Promise<T> {
    let deadline: number | undefined;
    for (let delay = 20; ; delay = Math.min(delay * 2, 2000)) {
      try {
        return await call();
      } catch (error) {
        deadline ??= performance.now() + PATIENCE_MS;
        if (store.classify?.(error) !== 'transient' || performance.now() > deadline) throw error;
        await pause(delay, signal);
      }
    }
  }

  const skip = store.skip?.bind(store);
  return {
    name: store.name,
    count: () => persist(() => store.count()),
    scan: (range, limit) => persist(() => store.scan(range, limit)),
    get: (keys) => persist(() => store.get(keys)),
    replace: (changes) => persist(() => store.replace(changes)),
    loadNotes: (topic, after, limit) => persist(() => store.loadNotes(topic, after, limit)),
    saveNotes: (notes) => persist(() => store.saveNotes(notes)),
    skip: skip && ((after, rows) => persist(() => skip(after, rows))),
    classify: (error) => store.classify?.(error),
  };
}
