import { versionLabel } from '../decorators/schema.decorator';
import type { Reading } from '../enforcement/reading';
import { listIssues, type Issue } from '../errors/issue';
import { MigrationError, tooDeep } from '../errors/migration.error';
import type { Class } from '../types';
import { kindName } from '../values/kinds';
import { stepLabel, type MigrationStep } from '../versions/migration-step';

export function notARecord(value: unknown): MigrationError {
  const issues = [notAnObject(value)];
  return new MigrationError('INVALID_INPUT', `A record must be an object, and this is ${kindName(value)}.`, { issues });
}

export function invalidInput(type: Class, { issues, cause }: Reading): MigrationError {
  const label = versionLabel(type);
  const heading = `This record is not a valid ${label === type.name ? label : `${label} (${type.name})`}:`;
  const fix = issues.some(({ constraint }) => constraint === 'unknownKey')
    ? "\nDeclare each unknown key, or set `unknownKeys` to 'keep' or 'strip'."
    : '';
  return new MigrationError('INVALID_INPUT', listIssues(heading, issues) + fix, { issues, cause });
}

export function invalidResult(
  step: MigrationStep,
  { issues, cause }: Pick<Reading, 'issues' | 'cause'>,
): MigrationError {
  const heading = `${stepLabel(step)} returned an invalid ${step.to.name}:`;
  return new MigrationError('INVALID_RESULT', listIssues(heading, issues), { step, issues, cause });
}

export function notAnObject(value: unknown): Issue {
  return { path: [], message: `the record must be an object, not ${kindName(value)}`, constraint: 'isObject' };
}

/** What a migrator or a hook threw. Its message may quote a value, so only our own messages are repeated. */
export function stepFailed(step: MigrationStep, cause: unknown): MigrationError {
  if (cause instanceof MigrationError) {
    const code = cause.code === 'ASYNC_REQUIRED' || cause.code === 'LIMIT_EXCEEDED' ? cause.code : 'STEP_FAILED';
    const message = cause.message.startsWith(stepLabel(step))
      ? cause.message
      : `${stepLabel(step)} failed: ${cause.message}`;
    return new MigrationError(code, message, { step, cause, issues: cause.issues });
  }
  const thrown = (cause as Partial<Error> | undefined)?.name ?? kindName(cause);
  return new MigrationError('STEP_FAILED', `${stepLabel(step)} threw ${thrown}. See this error's cause.`, {
    step,
    cause,
  });
}

/** A high `maxDepth` can let the call stack run out first. */
export function asLimit(error: unknown, maxDepth: number): unknown {
  const { name, message } = (error ?? {}) as Partial<Error>;
  const isOverflow = name === 'InternalError' || (name === 'RangeError' && /call stack/i.test(message ?? ''));
  return isOverflow ? tooDeep(maxDepth, error) : error;
}
