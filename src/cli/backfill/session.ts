import type { Backfill, BackfillRunOptions } from '../../backfill';
import type { BackfillOutput } from './backfill-output';
import type { BackfillFlags } from './flags';

/** What every mode of the command works with. */
export interface Session {
  readonly backfill: Backfill;
  readonly flags: BackfillFlags;
  readonly output: BackfillOutput;
  readonly options: Required<BackfillRunOptions>;
  /** The column, as `users.profile`. */
  readonly name: string;
  /** As `user@2`. */
  readonly target: string;
  /** What a queue's ranges and its workers must agree on. */
  readonly identity: readonly unknown[];
  /** The project's folder, where its drivers are. */
  readonly root: string;
}
