import { isMap, isObject, isPlainObject, isSet } from '../values/kinds';
import { hasPrivateState } from '../values/private-state';

/**
 * The contents of a value as JSON data, with no trace of its classes and collections. The caller has to find out
 * whether that lost anything. Gives `undefined` when some of the contents cannot be seen or spelled.
 */
export function looseJson(value: object): unknown {
  try {
    return JSON.parse(JSON.stringify(value, (_, item: unknown) => contentsOf(item)));
  } catch {
    return undefined;
  }
}

function contentsOf(value: unknown): unknown {
  if (!isObject(value) || Array.isArray(value) || isPlainObject(value)) return value;
  if (isMap(value)) return Object.fromEntries(value as Map<string, unknown>);
  if (isSet(value)) return [...value];
  if (hasPrivateState(value)) throw new TypeError('Its keys are not all that it holds.');
  return value;
}
