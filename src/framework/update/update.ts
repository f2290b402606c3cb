import { schemaClassOf } from '../decorators/schema.decorator';
import { describeClass } from '../description/describe-class';
import type { Call } from '../enforcement/reading';
import { MigrationError } from '../errors/migration.error';
import type { Engine } from '../runner/engine';
import { notARecord } from '../runner/failures';
import type { Task } from '../runner/task';
import type { Class, PlainObject, Version } from '../types';
import { copyValue } from '../values/copy-value';
import { isPlainObject, isRecordLike } from '../values/kinds';
import { applyDifference } from './apply-difference';
import { BodyOverlay } from './overlay-body';
import { warnOfReplacedLists } from './replaced-lists';

/** The options of `update`. */
export interface UpdateOptions {
  /** The version that the client speaks. */
  readonly from: Class | Version;
  /** Treats the body as a JSON Merge Patch, for PATCH. Otherwise it is the whole record, for PUT. */
  readonly partial?: boolean;
}

/** Applies a body in the client's version to `current`, and keeps what that version cannot see. */
export function* update(
  engine: Engine,
  current: object,
  body: unknown,
  options: UpdateOptions,
  call: Call,
): Task<object> {
  const type = isRecordLike(current) ? schemaClassOf(current) : undefined;
  if (!type) {
    throw new MigrationError(
      'INVALID_INPUT',
      '`update` takes an instance of a class with @Schema. Load it with `migrate`.',
    );
  }
  if (!isPlainObject(body)) throw notARecord(body);
  const { maxDepth, versionKey } = engine.settings;
  const from = engine.namedVersion(current as PlainObject, engine.graph.familyOf(type), options) as Class;

  // Only the body's own trip may warn; the others would repeat it.
  const quiet = (): Call => ({ ...call, warnings: [] });
  const base = (yield* engine.migrate(current, type, undefined, quiet())).data;
  const shown = (yield* engine.migrate(base, from, undefined, quiet())).data;
  const stored = engine.serialize(shown, true, { ...quiet(), inMemory: true });
  const document = new BodyOverlay(versionKey).record(
    stored,
    copyValue(body, 1, maxDepth) as PlainObject,
    describeClass(from),
    !!options.partial,
  );
  const edited = (yield* engine.migrate(document, type, { from }, call)).data;
  const untouched = (yield* engine.migrate(shown, type, undefined, quiet())).data;
  call.warnings.push(...warnOfReplacedLists([base, untouched, edited], stored, document));
  return yield* engine.enforce(applyDifference(base, untouched, edited), type, quiet());
}
