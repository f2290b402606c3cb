import { migrateNow } from '../../../framework/runner/drive';
import { engineOf, newCall } from '../../../framework/runner/migration-runner';
import type { Class } from '../../../framework/types';
import type { Edge } from './edge';

/**
 * Takes a handler's record to the class that a client gets. It gives a promise only when it has to wait.
 * `isTraced` says that the record is part of one whose hidden values have been dealt with.
 */
export function migrateOut(
  edge: Edge,
  record: object,
  from: Class,
  target: Class,
  isTraced: boolean,
): object | Promise<object> {
  const newest = edge.catalog.newest(from);
  if (isTraced || !edge.hidden.closesAny(newest)) return migrate(edge, record, target);
  // Only the way down from the newest class shows where its hidden fields are in an older one.
  if (record.constructor !== newest) {
    return edge.outbound.migrate(record, newest).then((current) => migrate(edge, current, target));
  }

  if (target === newest) return migrate(edge, record, target);

  const traced = (): object | Promise<object> => {
    const result = migrate(edge, record, target);
    const count = (data: object): object => (edge.hiddenValues.countTraced(record, newest), data);
    return result instanceof Promise ? result.then(count) : count(result);
  };
  try {
    const bare = edge.hiddenValues.tryRemove(record, newest);
    if (bare) {
      const result = migrate(edge, bare, target);
      return result instanceof Promise ? result.catch(traced) : result;
    }
  } catch {
    // A rule or a migration may need a hidden value. If the fault is another, it comes again.
  }
  return traced();
}

function migrate({ outbound }: Edge, record: object, target: Class): object | Promise<object> {
  const outcome = migrateNow(engineOf(outbound), record, target, undefined, newCall(false));
  return 'data' in outcome ? outcome.data : outcome.then(({ data }) => data);
}
