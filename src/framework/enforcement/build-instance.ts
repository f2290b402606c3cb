import { plainToInstance } from 'class-transformer';
import type { ClassDescription, FieldDescription } from '../description/class-description';
import type { PlainObject } from '../types';
import { isObject } from '../values/kinds';

const OPTIONS = { ignoreDecorators: true };

/**
 * Builds an instance from values that are already in the class's own terms. `plainToInstance` gets only what it leaves
 * intact; it would retype collections, trip over a `constructor` key and run each `@Transform` once more.
 */
export function buildInstance(description: ClassDescription, values: Map<FieldDescription, unknown>): PlainObject {
  const safe: PlainObject = {};
  for (const [field, value] of values) {
    // Stopping here, and holding a place for each object, keeps the keys in the order of the fields.
    if (field.transformsIn.length > 0 || field.type?.dynamic || field.access !== 'property') break;
    safe[field.name] = field.type || isObject(value) ? undefined : value;
  }
  const instance = plainToInstance(description.type as new () => PlainObject, safe, OPTIONS);
  for (const [field, value] of values) instance[field.name] = value;
  for (const key of Object.keys(instance)) {
    if (instance[key] === undefined) delete instance[key];
  }
  return instance;
}
