import { BackfillError } from '../backfill.error';
import type { Tally } from '../report';

export type ErrorBudget = number | `${number}%`;

// A share of a few rows says little.
const FAILURES_BEFORE_SHARE = 100;

export function isErrorBudget(value: unknown): value is ErrorBudget {
  if (typeof value === 'number') return Number.isSafeInteger(value) && value >= 0;
  return typeof value === 'string' && /^\d+(\.\d+)?%$/.test(value) && parseFloat(value) <= 100;
}

export function isOverBudget(budget: ErrorBudget, { read, failed }: Tally): boolean {
  if (typeof budget === 'number') return failed > budget;
  return failed >= FAILURES_BEFORE_SHARE && failed * 100 > read * parseFloat(budget);
}

export function budgetExceeded(budget: ErrorBudget, { read, failed }: Tally): BackfillError {
  return new BackfillError(
    'BUDGET_EXCEEDED',
    `${failed} of ${read} rows failed, which is over the error budget of ${budget}. ` +
      'Fix the cause or raise the budget, and run again.',
  );
}
