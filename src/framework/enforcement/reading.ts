import type { ClassDescription } from '../description/class-description';
import type { Issue } from '../errors/issue';
import type { MigrationWarning } from '../errors/warning';
import type { Settings } from '../runner/options';
import type { Task } from '../runner/task';
import type { KnownClasses } from '../stash/known-classes';
import type { Class, Path, PlainObject } from '../types';

/** `wire`: a document, whose wire names and transforms still apply. `class`: an instance, or what a migrator returns. */
export type Terms = 'wire' | 'class';

/** What the parts of one call of the runner share. */
export interface Call {
  readonly sync: boolean;
  readonly warnings: MigrationWarning[];
  /** How many levels lie above the record, when it is nested in another. */
  readonly depth: number;
  /** The document that is written is only edited and read again, so it may hold what no store could. */
  readonly inMemory?: boolean;
}

/** The records in an instance that hold kept unknown keys or a stash, each with its kept keys. */
export type Carriers = ReadonlyMap<object, PlainObject>;

/** An instance that enforcement built. */
export interface Enforced {
  readonly instance: object;
  readonly carriers?: Carriers;
}

/** An instance with all that was found while building and checking it. */
export interface Reading extends Enforced {
  readonly issues: readonly Issue[];
  readonly warnings: readonly MigrationWarning[];
  readonly unknownKeys: readonly Path[];
  /** The first thing that a transform, a setter or a validator threw. */
  readonly cause?: unknown;
}

/** What a step's result is read against. */
export interface StepScope {
  readonly source: ClassDescription;
  /** The unknown keys that the step's input held. */
  readonly keptKeys: ReadonlySet<string> | undefined;
}

/** What reading needs from the runner. */
export interface ReadingHost {
  readonly settings: Settings;
  readonly classes: KnownClasses;
  /** The version that a nested value says it is, by its class or its stamp. */
  nestedVersion(value: PlainObject, declared: Class): Class;
  migrateNested(value: PlainObject, from: Class, to: Class, terms: Terms, call: Call): Task<object>;
}
