import { inspect } from 'node:util';

/** A generated value on one line of a report. */
export function show(value: unknown): string {
  if (value === undefined) return 'absent';
  return inspect(value, { depth: 8, breakLength: Infinity, compact: true, maxStringLength: 60, maxArrayLength: 12 });
}
