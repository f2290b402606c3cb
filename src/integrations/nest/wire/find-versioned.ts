import { describeClass, recordClassOf } from '../../../framework/description/describe-class';
import type { PlainObject } from '../../../framework/types';
import { isDate, isMap, isObject, isPlainObject, isSet, tagOf } from '../../../framework/values/kinds';
import { involvesVersions } from './shape';

// Cycles are rare, so the objects near the top are not worth remembering.
const UNTRACKED_LEVELS = 6;

/** Whether a value holds a versioned record anywhere that JSON would reach. */
export function holdsVersioned(value: unknown, depth = 0, seen?: Set<object>): boolean {
  if (!isObject(value) || isOpaque(value)) return false;
  if (depth >= UNTRACKED_LEVELS) {
    if ((seen ??= new Set()).has(value)) return false;
    seen.add(value);
  }
  if (Array.isArray(value)) return value.some((item) => holdsVersioned(item, depth + 1, seen));
  if (involvesVersions(recordClassOf(value))) return true;
  return contentsOf(value as PlainObject).some((item) => holdsVersioned(item, depth + 1, seen));
}

/** A date, bytes, a stream or a file: it is sent as it is. */
export function isOpaque(value: object): boolean {
  if (Array.isArray(value) || isPlainObject(value)) return false;
  const { pipe, getStream } = value as PlainObject;
  if (typeof pipe === 'function' || typeof getStream === 'function') return true;
  const isBuiltIn = ['ArrayBuffer', 'Blob', 'File', 'ReadableStream', 'Response'].includes(tagOf(value));
  return isBuiltIn || isDate(value) || ArrayBuffer.isView(value);
}

/** What `toJSON` makes of the value, or the value when it has none. */
export function jsonOf(value: PlainObject): unknown {
  return typeof value.toJSON === 'function' ? (value.toJSON as () => unknown)() : value;
}

function contentsOf(value: PlainObject): unknown[] {
  if (isMap(value) || isSet(value)) return [...value.values()];
  const json = jsonOf(value);
  if (json !== value) return [json];
  const type = recordClassOf(value);
  const getters = type ? describeClass(type).fields.filter(({ access }) => access !== 'property') : [];
  return [...Object.values(value), ...getters.map(({ name }) => value[name])];
}
