import type { Call } from '../enforcement/reading';
import type { MigrateOptions } from '../stash/migration-context';
import type { Class } from '../types';
import type { Engine, Outcome } from './engine';
import { asLimit } from './failures';
import { runAsync, runSync, type Task } from './task';

/** Migrates a record. Even an async call gets no promise when compiled code does it all, which a long loop feels. */
export function migrateNow(
  engine: Engine,
  input: unknown,
  target: Class,
  options: MigrateOptions | undefined,
  call: Call,
): Outcome | Promise<Outcome> {
  const begun = engine.begin(input, target, options, call);
  if ('data' in begun) return report(engine, begun, call);
  return call.sync ? finishSync(engine, begun, call) : finishAsync(engine, begun, call);
}

export function finishSync<T>(engine: Engine, task: Task<T>, call: Call): T {
  try {
    return report(engine, runSync(task), call);
  } catch (error) {
    throw asLimit(error, engine.settings.maxDepth);
  }
}

export async function finishAsync<T>(engine: Engine, task: Task<T>, call: Call): Promise<T> {
  try {
    return report(engine, await runAsync(task), call);
  } catch (error) {
    throw asLimit(error, engine.settings.maxDepth);
  }
}

/** Tells `onWarning` of a call that has succeeded. */
export function report<T>(engine: Engine, result: T, { warnings }: Call): T {
  if (warnings.length > 0) warnings.forEach((warning) => engine.settings.onWarning?.(warning));
  return result;
}
