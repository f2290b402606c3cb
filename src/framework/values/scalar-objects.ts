import { equalValues } from './equal-values';
import { isPlainObject, isRecordLike } from './kinds';

/** The text or number that an object such as an ObjectId, a Decimal or a Moment stands for, by its `toJSON`. */
export function scalarOf(value: unknown): string | number | undefined {
  if (!isRecordLike(value) || isPlainObject(value)) return undefined;
  try {
    const spelled: unknown = (value as { toJSON?(): unknown }).toJSON?.();
    return typeof spelled === 'string' || typeof spelled === 'number' ? spelled : undefined;
  } catch {
    // An instance that has no data yet may well fail to spell itself.
    return undefined;
  }
}

/** `equalValues`, except that such objects are alike when they read alike: they also hold caches, and their source text. */
export function standForSame(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => standForSame(item, b[index]));
  }
  if (equalValues(a, b)) return true;
  const scalar = scalarOf(a);
  if (scalar === undefined || scalar !== scalarOf(b)) return false;
  return Object.getPrototypeOf(a) === Object.getPrototypeOf(b) && String(a) === String(b);
}
