import { BackfillError } from '../backfill.error';
import { isErrorBudget, type ErrorBudget } from '../loop/error-budget';
import type { Tally } from '../report';

/** Every note and job carries it. Raise it when an older release would misread one, and keep reading the old ones. */
export const FORMAT = 1;

/** One pass over a column, cut into ranges at `bounds`. */
export interface Plan {
  readonly id: string;
  readonly target: string;
  /** The version of rows with no stamp. */
  readonly from?: string;
  readonly total: number;
  readonly bounds: readonly string[];
  /** Set once the plan is queued: the budget of its workers, and what had been done before they began. */
  readonly queued?: { readonly errorBudget: ErrorBudget; readonly before: Tally };
}

/** How far one range of a plan has come. Every key up to `after` has been dealt with. */
export interface Checkpoint extends Tally {
  readonly after?: string;
  readonly done: boolean;
}

/** Says that a plan's error budget ran out. */
export interface Halt {
  readonly plan: string;
}

export interface FailureRecord {
  readonly code: string;
  readonly reason: string;
}

/** The data of a queued job. */
export interface RangeJob {
  readonly plan: string;
  readonly range: number;
}

type Fields = Record<string, unknown>;
const isText = (value: unknown): boolean => typeof value === 'string';
const isTally = (value: unknown): boolean =>
  ['read', 'migrated', 'failed'].every((name) => Number.isInteger((value as Fields | undefined)?.[name]));

const SHAPES = {
  plan: ({ id, target, total, bounds, queued }: Fields) =>
    isText(id) &&
    isText(target) &&
    typeof total === 'number' &&
    Array.isArray(bounds) &&
    bounds.every(isText) &&
    (!queued || (isErrorBudget((queued as Fields).errorBudget) && isTally((queued as Fields).before))),
  checkpoint: (fields: Fields) => isTally(fields) && typeof fields.done === 'boolean' && isText(fields.after ?? ''),
  halt: ({ plan }: Fields) => isText(plan),
  failure: ({ code, reason }: Fields) => isText(code) && isText(reason),
  job: ({ plan, range }: Fields) => isText(plan) && Number.isInteger(range),
};

interface Kinds {
  plan: Plan;
  checkpoint: Checkpoint;
  halt: Halt;
  failure: FailureRecord;
  job: RangeJob;
}

export function encode(value: Kinds[keyof Kinds]): string {
  return JSON.stringify({ format: FORMAT, ...value });
}

/** Checks what was stored. `subject` names the column in the error. */
export function decode<Kind extends keyof Kinds>(kind: Kind, stored: unknown, subject: string): Kinds[Kind] {
  const { format, ...fields } = (stored ?? {}) as Fields;
  if (typeof format === 'number' && format > FORMAT) throw new NewerFormatError(kind, subject, format);
  if (format === FORMAT && SHAPES[kind](fields)) return fields as unknown as Kinds[Kind];
  throw new BackfillError('BAD_CHECKPOINT', `A saved ${kind} of ${subject} is damaged. Restart the backfill.`);
}

export class NewerFormatError extends BackfillError {
  constructor(kind: string, subject: string, format: number) {
    super(
      'BAD_CHECKPOINT',
      `A saved ${kind} of ${subject} has format ${format}, and this release reads up to ${FORMAT}. ` +
        'Upgrade class-migrator.',
    );
  }
}
