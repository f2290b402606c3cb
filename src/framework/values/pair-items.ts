import type { PlainObject } from '../types';
import { isObject } from './kinds';

/** Indexes items by a key, leaving out those that have none or share it. */
export function indexUnique<T>(items: readonly T[], keyOf: (item: T) => unknown): Map<unknown, T> {
  const index = new Map<unknown, T>();
  const shared = new Set<unknown>([undefined]);
  for (const item of items) {
    const key = keyOf(item);
    if (index.delete(key)) shared.add(key);
    else if (!shared.has(key)) index.set(key, item);
  }
  return index;
}

/** The `id` of an array item as a map key, if it has one. */
export function idOf(item: unknown): string | undefined {
  const id = isObject(item) ? (item as PlainObject).id : undefined;
  if (id === undefined || id === null) return undefined;
  return isObject(id) ? `object ${JSON.stringify(id)}` : `${typeof id} ${(id as string).toString()}`;
}
