import { describeClass, recordClassOf } from '../description/describe-class';
import type { PlainObject } from '../types';
import { equalValues } from '../values/equal-values';
import { hiddenStateOf, remember } from '../values/hidden-state';
import { getOwn, isMap, isObject, isPlainObject, setOwn } from '../values/kinds';
import { idOf, indexUnique } from '../values/pair-items';

/** Changes in `current` what differs between `before` and `after`, and nothing else. It may reuse all three. */
export function applyDifference(current: unknown, before: unknown, after: unknown): unknown {
  if (equalValues(before, after)) return current;
  const all = [current, before, after];
  if (all.every((value) => Array.isArray(value))) return applyToItems(...(all as [unknown[], unknown[], unknown[]]));
  if (all.every(isPlainObject)) return applyToKeys(...(all as [PlainObject, PlainObject, PlainObject]));
  if (isMap(current) && isMap(before) && isMap(after)) return applyToEntries(current, before, after);

  const type = isObject(current) ? recordClassOf(current) : undefined;
  if (!type || !all.every((value) => isObject(value) && recordClassOf(value) === type)) return after;
  const [record, untouched, edited] = all as [PlainObject, PlainObject, PlainObject];

  applyToKeys(record, untouched, edited);
  for (const { name, access } of describeClass(type).fields) {
    if (access === 'accessor') record[name] = applyDifference(record[name], untouched[name], edited[name]);
  }
  for (const part of ['stash', 'shadowed'] as const) {
    const [mine, from, to] = [record, untouched, edited].map((value) => ({ ...hiddenStateOf(value)?.[part] }));
    const merged = applyToKeys(mine as PlainObject, from as PlainObject, to as PlainObject, (_, __, value) => value);
    remember(record, { [part]: Object.keys(merged).length > 0 ? merged : undefined });
  }
  return record;
}

function applyToKeys(
  current: PlainObject,
  before: PlainObject,
  after: PlainObject,
  apply = applyDifference,
): PlainObject {
  for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
    if (equalValues(getOwn(before, key), getOwn(after, key))) continue;
    const value = apply(getOwn(current, key), getOwn(before, key), getOwn(after, key));
    if (value === undefined) delete current[key];
    else setOwn(current, key, value);
  }
  return current;
}

function applyToEntries<K>(current: Map<K, unknown>, before: Map<K, unknown>, after: Map<K, unknown>): Map<K, unknown> {
  for (const key of before.keys()) if (!after.has(key)) current.delete(key);
  for (const [key, value] of after) {
    if (!equalValues(before.get(key), value))
      current.set(key, applyDifference(current.get(key), before.get(key), value));
  }
  return current;
}

function applyToItems(current: unknown[], before: unknown[], after: unknown[]): unknown[] {
  const [currentById, beforeById] = [indexUnique(current, idOf), indexUnique(before, idOf)];
  const result = after.map((item) => {
    const id = idOf(item);
    return currentById.has(id) && beforeById.has(id)
      ? applyDifference(currentById.get(id), beforeById.get(id), item)
      : item;
  });
  // An item that the old version does not show at all keeps its place.
  const shown = new Set([...before, ...after].map(idOf));
  if (beforeById.size === before.length) {
    current.forEach((item, index) => {
      if (idOf(item) !== undefined && !shown.has(idOf(item))) result.splice(index, 0, item);
    });
  }
  return result;
}
