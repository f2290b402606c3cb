import { TransformationType } from 'class-transformer';
import { versionLabel } from '../decorators/schema.decorator';
import type { ClassDescription, FieldDescription } from '../description/class-description';
import { describeClass, recordClassOf } from '../description/describe-class';
import { formatPath } from '../errors/issue';
import { CONVERTED_KEY, STASH_KEY } from '../runner/options';
import type { Task } from '../runner/task';
import { decodeStashed } from '../stash/stash-codec';
import type { PlainObject } from '../types';
import { equalValues } from '../values/equal-values';
import { remember } from '../values/hidden-state';
import { isObject, isPlainObject, setOwn } from '../values/kinds';
import { buildInstance } from './build-instance';
import { FieldReader } from './field-reader';
import type { Findings } from './findings';
import { keepKey, unknownKeyIssue } from './kept-keys';
import type { ReadingHost, StepScope, Terms } from './reading';
import { runTransforms } from './run-transforms';
import { sortKeys } from './sort-keys';
import { stampField, stampValue } from './stamp';

/** Where a record stands in what is being read. */
export interface RecordPlace {
  readonly terms: Terms;
  /** The class that the step's input had here. Its keys may be dropped. */
  readonly source?: ClassDescription;
  /** The key that chose the record's class, and whether the instance keeps it. */
  readonly tag?: { readonly key: string; readonly value: string; readonly keep: boolean };
}

/** Turns a record into a new instance, level by level, and reports each value that would not survive that. */
export class RecordReader {
  readonly #host: ReadingHost;
  readonly #findings: Findings;
  readonly #scope: StepScope | undefined;
  readonly #fields: FieldReader;

  constructor(host: ReadingHost, findings: Findings, scope?: StepScope) {
    this.#host = host;
    this.#findings = findings;
    this.#scope = scope;
    this.#fields = new FieldReader(host, findings, this);
  }

  *record(raw: PlainObject, description: ClassDescription, place: RecordPlace): Task<object> {
    const findings = this.#findings;
    const { versionKey } = this.#host.settings;
    const { terms, tag } = place;
    findings.guardDepth();

    const keys = sortKeys(raw, description, terms, versionKey);
    const { stash, converted } = this.#readStash(keys.stash, raw);
    const stamp = stampField(description, versionKey);
    const values = keys.given;
    let hasTypedDefault = false;
    for (const field of description.fields) {
      if (field.name === tag?.key) values[field.index] ??= tag.value;
      const value = values[field.index];
      if (field === stamp) {
        values[field.index] = stampValue(description, field);
      } else if (field.type || field.transformsIn.length > 0 || isObject(value)) {
        findings.path.push(terms === 'wire' ? field.wireName : field.name);
        const isConverted = converted.includes(field.wireName);
        const given = isConverted ? this.#decode(value) : value;
        values[field.index] = yield* this.field(field, given, raw, isConverted ? 'class' : terms, place.source);
        findings.path.pop();
        hasTypedDefault ||= isObject(field.defaultValue) && values[field.index] === undefined;
      }
    }

    const instance = findings.attempt('could not be constructed', () => buildInstance(description, values)) ?? {};
    if (hasTypedDefault) yield* this.#readDefaults(instance, description, values);
    if (tag?.keep && !description.byName.has(tag.key)) setOwn(instance, tag.key, tag.value);
    this.#checkComputed(instance, keys.computed);
    const kept = this.#readOthers(instance, raw, description, keys.others, place);
    remember(instance, { stash });
    findings.built(instance, description, kept, !!stash);
    return instance;
  }

  /** Reads one field: `@Type` first, then, on the way in, `@Transform`. */
  *field(
    field: FieldDescription,
    given: unknown,
    record: PlainObject,
    terms: Terms,
    source?: ClassDescription,
  ): Task<unknown> {
    const findings = this.#findings;
    if (field.access === 'computed') return undefined;
    const issuesBefore = findings.issues.length;
    const value = given === undefined ? given : yield* this.#fields.read(field, given, record, terms, source);
    const transforms = terms === 'wire' && (given !== undefined || field.exposed) ? field.transformsIn : [];
    if (transforms.length === 0 || findings.issues.length > issuesBefore) return value;

    const { maxDepth } = this.#host.settings;
    const result = findings.attempt('could not be read: its @Transform threw', () =>
      runTransforms(transforms, value, field.name, record, TransformationType.PLAIN_TO_CLASS, maxDepth),
    );
    return field.type ? result : findings.copy(result);
  }

  #readStash(given: unknown, raw: PlainObject): { stash?: PlainObject; converted: unknown[] } {
    const findings = this.#findings;
    const isStepResult = !!this.#scope && findings.path.length === 0;
    if (given === undefined || given === null || (isStepResult && !(STASH_KEY in raw))) return { converted: [] };
    if (isStepResult || !isPlainObject(given)) {
      findings.refuseKey(STASH_KEY, 'stash', 'is reserved for what `context.preserve` keeps, as an object');
      return { converted: [] };
    }
    // What an instance remembers is never changed in place, so only a document's stash needs a copy.
    const { [CONVERTED_KEY]: converted, ...stash } = STASH_KEY in raw ? (findings.copy(given) as PlainObject) : given;
    return {
      stash: Object.keys(stash).length > 0 ? stash : undefined,
      converted: Array.isArray(converted) ? converted : [],
    };
  }

  #decode(stored: unknown): unknown {
    const copy = this.#findings.copy(stored);
    return this.#findings.attempt('is damaged', () => decodeStashed(copy, (id) => this.#host.classes.find(id)));
  }

  // A default such as `settings = new Settings()` is held to the same rules as a given value.
  *#readDefaults(instance: PlainObject, { fields }: ClassDescription, values: unknown[]): Task<void> {
    for (const field of fields) {
      if (
        !field.type ||
        !isObject(field.defaultValue) ||
        values[field.index] !== undefined ||
        !isObject(instance[field.name])
      )
        continue;
      this.#findings.path.push(field.name);
      instance[field.name] = yield* this.#fields.read(field, instance[field.name], instance, 'class');
      this.#findings.path.pop();
    }
  }

  #checkComputed(instance: PlainObject, computed: [string, unknown][]): void {
    for (const [name, value] of computed) {
      const actual = this.#findings.attempt(`has a getter, ${name}, that threw`, () => instance[name]);
      if (equalValues(actual, value)) continue;
      this.#findings.refuseKey(name, 'computed', 'is a getter that gives another value, so this one would be lost');
    }
  }

  #readOthers(
    instance: object,
    raw: PlainObject,
    description: ClassDescription,
    others: [string, unknown][],
    { source, tag }: RecordPlace,
  ): PlainObject | undefined {
    const findings = this.#findings;
    let kept: PlainObject | undefined;
    for (const [key, value] of others) {
      if (key === tag?.key || source?.byName.has(key) || source?.internals.has(key)) continue;
      if (description.internals.has(key) && (this.#scope ?? typeof value === 'function')) continue;
      const path = [...findings.path, key];
      const policy = this.#policyFor(key, raw);
      findings.unknownKeys.push(path);
      if (policy === 'reject') {
        findings.issues.push(unknownKeyIssue(path, description));
      } else if (policy === 'strip') {
        const message = `${formatPath(path)} is not a field of ${versionLabel(description.type)}, and was stripped.`;
        findings.warnings.push({ code: 'STRIPPED_KEY', message, schema: description.type, path });
      } else {
        const copy = findings.copy(value, 1);
        keepKey(instance, key, copy);
        setOwn((kept ??= {}), key, copy);
      }
    }
    return kept;
  }

  // In a step's result an undeclared key is the migrator's mistake, unless it came in with the data.
  #policyFor(key: string, raw: PlainObject): 'reject' | 'strip' | 'keep' {
    const { unknownKeys } = this.#host.settings;
    if (!this.#scope) return unknownKeys;
    const nestedClass = this.#findings.path.length > 0 ? recordClassOf(raw) : undefined;
    const isOnNestedInstance = !!nestedClass && !describeClass(nestedClass).byName.has(key);
    return unknownKeys === 'keep' && (this.#scope.keptKeys?.has(key) || isOnNestedInstance) ? 'keep' : 'reject';
  }
}
