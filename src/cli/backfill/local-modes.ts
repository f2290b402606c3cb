import { BackfillError, type BackfillReport } from '../../backfill';
import { plural } from '../output/plural';
import { labelOf } from './backfill-output';
import type { Session } from './session';

export async function runHere(session: Session): Promise<boolean> {
  const { backfill, flags, options, output, target } = session;
  const { retryFailed, restart } = flags;
  const saved = retryFailed || restart ? undefined : await backfill.status(options);
  if (saved && saved.state !== 'finished' && saved.target === target && saved.read > 0) {
    output.say(`Carrying on after ${plural(saved.read, 'row')}.`);
  }
  const running = retryFailed ? backfill.retryFailed(options) : backfill.run({ ...options, restart });
  const report = await running.catch((error: unknown) => {
    if (error instanceof BackfillError && error.report) return error.report;
    throw error;
  });
  return conclude(session, report);
}

/** Prints how a run ended, and gives whether every row is at the target. */
export function conclude({ flags, output, name, target }: Session, report: BackfillReport): boolean {
  const { migrated, failed, count } = report;
  output.say(`Migrated ${plural(migrated, 'row')} of ${name} to ${labelOf(target)}.`);
  output.count(count, target);
  if (failed > 0) {
    output.say(`Left ${plural(failed, 'row')} that failed. Mend the cause, and run again with --retry-failed.`);
  }
  if (count.left > failed) {
    const fix = flags.retryFailed
      ? 'Run again without --retry-failed.'
      : 'Make sure that nothing still writes another version, and run again.';
    output.say(`Found ${plural(count.left - failed, 'row')} not at ${labelOf(target)} that did not fail. ${fix}`);
  }
  return count.left === 0;
}

export async function dryRun({ backfill, options, output, name, target }: Session): Promise<boolean> {
  const { migrated, failed, count } = await backfill.dryRun(options);
  output.count(count, target);
  output.say(
    `Would migrate ${plural(migrated, 'row')} of ${name} to ${labelOf(target)}` +
      `${failed > 0 ? `, and leave ${plural(failed, 'row')} that would fail` : ''}. Nothing was written.`,
  );
  return failed === 0;
}

export async function showStatus({ backfill, options, output, name }: Session): Promise<boolean> {
  const status = await backfill.status(options);
  if (status) await output.status(name, status, backfill.failures());
  else output.say(`${name} has never been backfilled. --dry-run counts its rows by version.`);
  return !status?.failed;
}
