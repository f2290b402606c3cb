import { formatPath } from '../errors/issue';
import type { PlainObject } from '../types';
import { isDate, isPlainObject, kindName } from '../values/kinds';
import { JsonError } from './json.error';

/**
 * `JSON.stringify`, except that it refuses what that would lose in silence: `NaN`, a `Map`, an invalid date and their
 * like. A date, and any object with `toJSON`, is written as it spells itself. Throws `JsonError`.
 */
export function stringifyJson(value: unknown, indent?: string): string {
  const path: (string | number)[] = [];
  const verdict = inspect(value, path);
  if (verdict === 'plain') return JSON.stringify(value, undefined, indent);
  if (verdict === 'negative zero') return stringifyWithNegativeZero(value, indent);
  const place = formatPath(path.reverse()) || 'The record';
  throw new JsonError(
    `${place} is ${verdict.unwritable}, which JSON cannot hold. Convert it with @Type or @Transform.`,
  );
}

type Verdict = 'plain' | 'negative zero' | { unwritable: string };

/** For an unwritable value, `path` gets the way to it, innermost key first. */
function inspect(value: unknown, path: (string | number)[]): Verdict {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return 'plain';
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return { unwritable: 'a number that is not finite' };
    return Object.is(value, -0) ? 'negative zero' : 'plain';
  }
  let verdict: Verdict = 'plain';
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const inner = inspect(value[index], path);
      if (typeof inner === 'object') return (path.push(index), inner);
      if (inner !== 'plain') verdict = inner;
    }
  } else if (isPlainObject(value)) {
    for (const key in value) {
      const item = value[key];
      const inner = typeof item === 'string' || item === undefined ? 'plain' : inspect(item, path);
      if (typeof inner === 'object') return (path.push(key), inner);
      if (inner !== 'plain') verdict = inner;
    }
  } else if (isDate(value) && Number.isNaN(value.getTime())) {
    return { unwritable: 'an invalid date' };
  } else if (typeof (value as PlainObject | undefined)?.toJSON !== 'function') {
    const name = kindName(value);
    return { unwritable: name === 'an Object' ? `an instance of ${(value as object).constructor.name}` : name };
  }
  return verdict;
}

function stringifyWithNegativeZero(value: unknown, indent: string | undefined): string {
  const text = JSON.stringify(value);
  let marker = 'negative zero';
  while (text.includes(marker)) marker += '!';
  return JSON.stringify(value, (_, item: unknown) => (Object.is(item, -0) ? marker : item), indent).replaceAll(
    `"${marker}"`,
    '-0',
  );
}
