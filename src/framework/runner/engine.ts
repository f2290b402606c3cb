import { Compiler } from '../compiler/compiler';
import type { AnyMigrator } from '../decorators/migration.decorator';
import { schemaClassOf, schemaOf, versionLabel } from '../decorators/schema.decorator';
import { describeClass, recordClassOf } from '../description/describe-class';
import { readInput, readResult } from '../enforcement/enforce';
import type { Call, Enforced, Reading, ReadingHost, Terms } from '../enforcement/reading';
import { RecordWriter } from '../enforcement/record-writer';
import { DefinitionError } from '../errors/definition.error';
import { MigrationError } from '../errors/migration.error';
import { KnownClasses } from '../stash/known-classes';
import type { MigrateOptions } from '../stash/migration-context';
import { StepContext, type ContextHost } from '../stash/step-context';
import type { Class, PlainObject } from '../types';
import { hiddenStateOf, remember } from '../values/hidden-state';
import { getOwn, isRecordLike, isThenable } from '../values/kinds';
import { describeDeprecation } from '../versions/deprecation';
import { stepLabel, type MigrationStep } from '../versions/migration-step';
import { VersionGraph, versionOf, type Family } from '../versions/version-graph';
import { parseVersion } from '../versions/version';
import { detectShape } from './detect-shape';
import { invalidInput, invalidResult, notAnObject, notARecord, stepFailed } from './failures';
import { runMiddleware } from './hooks';
import { buildMigrators } from './migrators';
import { resolveSettings, type RunnerOptions, type Settings } from './options';
import { settle, type Task } from './task';

/** A migrated record, and the way it came. */
export interface Outcome {
  readonly data: object;
  readonly from: Class;
  readonly steps: readonly MigrationStep[];
}

/** The work behind a runner's calls, each written once as a task for both the sync and the async call. */
export class Engine implements ReadingHost, ContextHost {
  readonly settings: Settings;
  readonly graph: VersionGraph;
  readonly classes: KnownClasses;
  /** Present under the `compiled` option. */
  readonly compiler: Compiler | undefined;
  readonly #migrators = new Map<Class, AnyMigrator>();

  constructor(options: RunnerOptions) {
    this.settings = resolveSettings(options);
    const migrators = buildMigrators(this.settings);
    for (const [{ migration }, migrator] of migrators) this.#migrators.set(migration, migrator);
    this.graph = new VersionGraph([...migrators.keys()], options.schemas ?? []);
    this.classes = new KnownClasses(this.graph);
    const [alone] = this.graph.unconnected();
    if (alone) {
      const { versions } = this.graph.familyOf(alone);
      const before = versions[versions.indexOf(alone) - 1] as Class;
      throw new DefinitionError(
        `No migration connects ${versionLabel(alone)} to the older versions. ` +
          `Add a @Migration({ from: ${before.name}, to: ${alone.name} }).`,
      );
    }
    this.graph.versions.forEach(describeClass);
    this.compiler = options.compiled ? new Compiler(this) : undefined;
  }

  migrator(step: MigrationStep): AnyMigrator {
    return this.#migrators.get(step.migration) as AnyMigrator;
  }

  /** The outcome at once, where compiled code gets that far, or else the work that is left. */
  begin(input: unknown, target: Class, options: MigrateOptions | undefined, call: Call): Outcome | Task<Outcome> {
    return this.compiler?.migrate(input, target, options, call) ?? this.migrate(input, target, options, call);
  }

  *migrate(input: unknown, target: Class, options: MigrateOptions | undefined, call: Call): Task<Outcome> {
    const start = yield* this.load(input, this.graph.familyOf(target), options, call);
    return yield* this.advance(start, target, call);
  }

  /** The input as a checked instance of its own version. */
  *load(input: unknown, family: Family, options: MigrateOptions | undefined, call: Call): Task<Enforced> {
    if (!isRecordLike(input)) throw notARecord(input);
    const terms = termsOf(input);
    const named = this.namedVersion(input, family, options);
    if (named && options?.from !== undefined) this.#warnIfStamped(input, named, call);
    if (named) return this.#accept(named, yield* this.read(input, named, terms, call), call);
    const read = (type: Class): Task<Reading> => this.read(input, type, terms, call);
    const { type, reading } = yield* detectShape(input, terms, family, this.settings, read);
    return this.#accept(type, reading, call);
  }

  /** The version that the call or the record names, or the family's only one. */
  namedVersion(input: PlainObject, family: Family, options?: MigrateOptions): Class | undefined {
    const from = options?.from ?? schemaClassOf(input) ?? this.#stampOf(input, family.name);
    if (from === undefined) return family.versions.length === 1 ? family.versions[0] : undefined;
    if (typeof from !== 'function') return this.graph.version(family, from);
    if (this.graph.familyOf(from as Class) === family) return from as Class;
    throw new MigrationError(
      'NO_PATH',
      `This record is ${versionLabel(from as Class)}, not a version of ${family.name}.`,
    );
  }

  /** Takes a checked instance to the target version. */
  *advance(start: Enforced, target: Class, call: Call): Task<Outcome> {
    const from = start.instance.constructor as Class;
    const steps = this.graph.plan(from, target);
    this.warnIfDeprecated(from, call);
    if (steps.length > 0 && this.settings.hooks.shouldRunMigrations) yield* this.#askHooks(from, target, steps);
    const data = yield* this.runSteps(start, steps, call);
    this.warnOfTarget(steps, call);
    return { data, from, steps };
  }

  *runSteps(start: Enforced, steps: readonly MigrationStep[], call: Call): Task<object> {
    let current = start;
    for (const step of steps) {
      const context = new StepContext(this, step, hiddenStateOf(current.instance)?.stash, call);
      current = yield* this.finishStep(current, this.#callMigrator(current.instance, context), context, call);
    }
    return current.instance;
  }

  /** Waits for what a migrator returned, and enforces it. */
  *finishStep(input: Enforced, returned: unknown, context: StepContext, call: Call): Task<Enforced> {
    const { step } = context;
    let raw: unknown;
    try {
      // `settle` asks the same, but starting a generator for each step shows in the default mode's time.
      raw = isThenable(returned) ? yield* settle(returned, () => stepLabel(step)) : returned;
    } catch (error) {
      throw stepFailed(step, error);
    }
    if (!isRecordLike(raw)) throw invalidResult(step, { issues: [notAnObject(raw)] });
    const reading =
      this.compiler?.readResult(raw, step, input, context.handled, call) ??
      this.#noted(yield* readResult(this, raw, step.to, input, context.handled, call));
    if (reading.issues.length > 0) throw invalidResult(step, reading);
    call.warnings.push(...reading.warnings);
    remember(reading.instance, { stash: context.stash });
    return reading;
  }

  *read(raw: PlainObject, type: Class, terms: Terms, call: Call): Task<Reading> {
    return (
      this.compiler?.readInput(raw, type, terms, call) ?? this.#noted(yield* readInput(this, raw, type, terms, call))
    );
  }

  #noted(reading: Reading): Reading {
    if (reading.issues.length === 0) this.compiler?.noteFallback(reading.instance.constructor as Class);
    return reading;
  }

  *enforce(value: unknown, type: Class, call: Call): Task<object> {
    if (!isRecordLike(value)) throw notARecord(value);
    return this.#accept(type, yield* this.read(value, type, 'class', call), call).instance;
  }

  serialize(instance: object, stamp: boolean, call: Call): PlainObject {
    const document = this.compiler?.serialize(instance, stamp);
    if (document) return document;
    const type = isRecordLike(instance) ? schemaClassOf(instance) : undefined;
    if (type) return new RecordWriter(this, call, stamp).write(instance, type);
    throw new MigrationError(
      'INVALID_INPUT',
      '`serialize` takes an instance of a class with @Schema. For plain data, use `convert`.',
    );
  }

  nestedVersion(value: PlainObject, declared: Class): Class {
    const schema = schemaOf(declared);
    const named = schema && (schemaClassOf(value) ?? this.#stampOf(value, schema.name));
    if (named === undefined || named === declared || parseVersion(named) === schema?.version) return declared;
    return this.namedVersion(value, this.graph.familyOf(declared)) as Class;
  }

  *migrateNested(value: PlainObject, from: Class, to: Class, terms: Terms, call: Call): Task<object> {
    const start = this.#accept(from, yield* this.read(value, from, terms, call), call);
    return (yield* this.advance(start, to, call)).data;
  }

  warnOfTarget(steps: readonly MigrationStep[], call: Call): void {
    const last = steps.at(-1);
    if (last) this.warnIfDeprecated(last.to, call);
  }

  warnIfDeprecated(schema: Class, call: Call): void {
    const deprecated = schemaOf(schema)?.deprecated;
    if (!deprecated) return;
    const message = describeDeprecation(versionLabel(schema), deprecated);
    call.warnings.push({ code: 'DEPRECATED_VERSION', message, schema, path: [] });
  }

  #warnIfStamped(input: PlainObject, schema: Class, call: Call): void {
    const stamp = parseVersion(getOwn(input, this.settings.versionKey));
    if (stamp === undefined || stamp === versionOf(schema)) return;
    const message = `This record is stamped ${stamp}, but \`from\` had it read as ${versionLabel(schema)}.`;
    call.warnings.push({ code: 'IGNORED_STAMP', message, schema, path: [] });
  }

  #stampOf(data: PlainObject, name: string): unknown {
    return this.settings.detectVersion?.(data, name) ?? getOwn(data, this.settings.versionKey) ?? undefined;
  }

  #accept(type: Class, reading: Reading, call: Call): Enforced {
    if (reading.issues.length > 0) throw invalidInput(type, reading);
    for (const warning of reading.warnings) call.warnings.push(warning);
    return reading;
  }

  *#askHooks(from: Class, to: Class, steps: readonly MigrationStep[]): Task<void> {
    const { name } = this.graph.familyOf(from);
    const props = { name, from, to, currentVersion: versionOf(from), targetVersion: versionOf(to), steps };
    const answer = runMiddleware(this.settings.hooks.shouldRunMigrations, props, () => true);
    if (yield* settle(answer, () => 'A shouldRunMigrations hook')) return;
    throw new MigrationError(
      'SKIPPED',
      `A shouldRunMigrations hook said no to migrating ${versionLabel(from)} to ${versionLabel(to)}.`,
    );
  }

  #callMigrator(input: object, context: StepContext): unknown {
    const { step } = context;
    try {
      return runMiddleware(this.settings.hooks.aroundStep, { step, input }, (props) =>
        this.migrator(step)[step.direction]?.(props.input as never, context),
      );
    } catch (error) {
      throw stepFailed(step, error);
    }
  }
}

/** An instance of a decorated class has been through its transforms already. Anything else is a document. */
export function termsOf(input: object): Terms {
  return recordClassOf(input) ? 'class' : 'wire';
}
