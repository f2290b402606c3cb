import { Migration, MigrationError, MigrationRunner, type RunnerOptions } from 'class-migrator';

/** A runner in the mode that the Jest project asks for. */
export function makeRunner(options: RunnerOptions) {
  return new MigrationRunner({ compiled: !!(globalThis as any).COMPILED, ...options });
}

/** A migration class from two functions. Both default to a spread. */
export function step(from, to, up: (record, context) => any = spread, down: (record, context) => any = spread) {
  @Migration({ from, to })
  class Step {
    up = up;
    down = down;
  }
  return Step;
}

function spread(record) {
  return { ...record };
}

/** The `MigrationError` that the work throws. */
export function refusal(work: () => unknown): MigrationError {
  try {
    work();
  } catch (error) {
    if (error instanceof MigrationError) return error;
    throw error;
  }
  throw new Error('The record was not refused.');
}

export function throughJson(value) {
  return JSON.parse(JSON.stringify(value));
}
