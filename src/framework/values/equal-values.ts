import { hiddenStateOf } from './hidden-state';
import { getOwn, isDate, isMap, isObject, isPlainObject, isSet, tagOf } from './kinds';

/** Deep equality of kinds, classes, values and stashes. Key order, and a key that holds `undefined`, do not count. */
export function equalValues(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b) || tagOf(a) !== tagOf(b)) return false;
  if (Array.isArray(a)) return equalItems(a, b as unknown[]);
  if (isDate(a)) return Object.is(a.getTime(), (b as Date).getTime());
  if (isSet(a) || isMap(a)) return equalItems([...a], [...(b as Iterable<unknown>)]);
  if (ArrayBuffer.isView(a) || tagOf(a) === 'ArrayBuffer') return equalItems(bytesOf(a), bytesOf(b));
  if (isPlainObject(a) && isPlainObject(b)) return equalKeys(a, b);
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  const [left, right] = [hiddenStateOf(a), hiddenStateOf(b)];
  return equalKeys(a, b) && equalKeys(left ?? {}, right ?? {}) && equalValues(spelling(a), spelling(b));
}

function equalItems(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!equalValues(a[index], b[index])) return false;
  return true;
}

function equalKeys(a: object, b: object): boolean {
  return (
    Object.keys(a).every((key) => equalValues(getOwn(a, key), getOwn(b, key))) &&
    Object.keys(b).every((key) => Object.hasOwn(a, key) || getOwn(b, key) === undefined)
  );
}

function bytesOf(value: object): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value as ArrayBuffer);
}

// An object whose state is private shows it only through `toJSON` or `toString`.
function spelling(value: object): unknown {
  if (Object.keys(value).length > 0) return undefined;
  const spell: unknown = Reflect.get(value, 'toJSON') ?? Reflect.get(value, 'toString');
  return typeof spell === 'function' ? spell.call(value) : undefined;
}
