import type { Class, Path } from '../types';

/** Something that did not stop a migration, but must not pass in silence. */
export interface MigrationWarning {
  /**
   * `DEPRECATED_VERSION`: a deprecated version was read or produced.
   * `STRIPPED_KEY`: an unknown key was removed.
   * `DROPPED_STASH`: a step left out a nested record that had a stash.
   */
  readonly code: 'DEPRECATED_VERSION' | 'STRIPPED_KEY' | 'DROPPED_STASH';
  readonly message: string;
  /** The class that the warning is about. */
  readonly schema: Class;
  readonly path: Path;
}
