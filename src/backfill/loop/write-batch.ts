import type { RowFailure } from '../report';
import type { Converted, RowConverter } from '../rows/row-converter';
import type { BackfillStore, RowChange } from '../store';
import { pause } from './pause';

// The first rounds follow each other closely, for a row that changes often. The last ones wait for a lock: about six
// seconds in all.
const ROUNDS = 30;
const delayBefore = (round: number): number => Math.floor(Math.min(1.4 ** round / 10, 1000));

export interface Written {
  readonly migrated: number;
  readonly failures: readonly RowFailure[];
}

/** Writes a converted batch. A row that changed meanwhile is read and migrated again. */
export async function writeBatch(
  store: BackfillStore,
  converter: RowConverter,
  batch: Converted,
  signal: AbortSignal | undefined,
): Promise<Written> {
  const failures = [...batch.failures];
  let { changes } = batch;
  let migrated = 0;
  for (let round = 1; changes.length > 0; round++) {
    const failedBefore = failures.length;
    const missed = await replaceApart(store, changes, failures);
    migrated += changes.length - missed.length - (failures.length - failedBefore);
    if (missed.length === 0) break;

    const delay = delayBefore(round);
    if (delay > 0) await pause(delay, signal);
    const again = await converter.convert(await store.get(missed));
    for (const failure of again.failures) failures.push(failure);
    changes = round < ROUNDS ? again.changes : [];
    if (round === ROUNDS) for (const { key } of again.changes) failures.push(conflict(key));
  }
  return { migrated, failures };
}

/** Halves a batch that the database refuses until the rows at fault stand alone. */
async function replaceApart(
  store: BackfillStore,
  changes: readonly RowChange[],
  failures: RowFailure[],
): Promise<readonly string[]> {
  try {
    return await store.replace(changes);
  } catch (error) {
    if (store.classify?.(error) !== 'row') throw error;
    if (changes.length === 1) {
      const reason = `The database refused the migrated row: ${(error as Error).message}`;
      failures.push({ key: (changes[0] as RowChange).key, code: 'REFUSED_BY_DATABASE', reason });
      return [];
    }
    const half = changes.length >> 1;
    const missed = await replaceApart(store, changes.slice(0, half), failures);
    return missed.concat(await replaceApart(store, changes.slice(half), failures));
  }
}

function conflict(key: string): RowFailure {
  return {
    key,
    code: 'CONFLICT',
    reason:
      `The row was locked, or was not what had been read, ${ROUNDS} times over. Try it again. ` +
      'If that goes on, look for a trigger that skips the write, or for text that is not valid UTF-8.',
  };
}
