import type { ClassTransformOptions, TransformationType } from 'class-transformer';
import type { FieldTransform } from '../description/class-description';
import { copyValue } from '../values/copy-value';

// What class-transformer hands a transform when it is called with no options.
const OPTIONS: ClassTransformOptions = Object.freeze({
  enableCircularCheck: false,
  enableImplicitConversion: false,
  excludeExtraneousValues: false,
  exposeDefaultValues: false,
  exposeUnsetFields: true,
  ignoreDecorators: false,
});

/** Runs a field's `@Transform` functions. One that reads `obj` gets a copy, so that it cannot change the caller's. */
export function runTransforms(
  transforms: readonly FieldTransform[],
  start: unknown,
  key: string,
  record: object,
  type: TransformationType,
  maxDepth: number,
): unknown {
  let value = start;
  for (const { run } of transforms) {
    // Most transforms name `value` alone, and so have no use for a copy.
    const obj = readsOnlyValue(run) ? undefined : copyValue(record, 1, maxDepth);
    value = run({ value, key, obj, type, options: OPTIONS });
  }
  return value;
}

const VALUE_ONLY = /^\(\s*\{\s*value\s*(?::\s*\w+\s*)?\}\s*\)\s*=>/;
const verdicts = new WeakMap<object, boolean>();

function readsOnlyValue(transform: FieldTransform['run']): boolean {
  let verdict = verdicts.get(transform);
  if (verdict === undefined) verdicts.set(transform, (verdict = VALUE_ONLY.test(String(transform))));
  return verdict;
}
