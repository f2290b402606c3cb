import { originalOf } from '../decorators/omit-fields';
import { lineage } from '../description/metadata';
import type { Class, PlainObject } from '../types';
import { isObject } from '../values/kinds';
import { PRIVATE_STATE } from '../values/private-state';

// What a constructor does shows only in its source. Where that leaves any doubt, compiled code calls the constructor
// and uses the very object that it made, which is always right and only slower.

// A use of `this` that may hand the instance to someone. Compilers and @nestjs/mapped-types only set fields on it.
const ESCAPES = /(?<!(?:[fF]ield|[pP]roperty|inheritPropertyInitializers\)?)\()\bthis\b(?!\s*[.[])/;

/** Whether a new instance is no more than its keys, so that another object with those keys can stand in for it. */
export function holdsOnlyData(type: Class): boolean {
  const probe = new type() as PlainObject;
  const source = lineage(type).map(sourceOf).join('\n');
  const members = Object.values(Object.getOwnPropertyDescriptors(probe));
  return (
    Object.isExtensible(probe) &&
    Object.getPrototypeOf(probe) === type.prototype &&
    Reflect.ownKeys(probe).length === Object.keys(probe).length &&
    members.every(({ writable, configurable }) => writable && configurable) &&
    !source.includes('#') &&
    !PRIVATE_STATE.test(source) &&
    !ESCAPES.test(source) &&
    !(Object.values(probe).some(isObject) && /=>|\bfunction\b/.test(source))
  );
}

/** Whether the class has no constructor and no default, so that there is no need to call it. */
export function constructsNothing(type: Class): boolean {
  return Object.values(new type()).every((value) => value === undefined) && declaresOnly(type) && holdsOnlyData(type);
}

function declaresOnly(type: Class): boolean {
  return lineage(type).every((owner) => {
    const original = originalOf(owner);
    if (original) return declaresOnly(original);
    const source = sourceOf(owner);
    let members = source.slice(source.indexOf('{') + 1, -1);
    for (let before = ''; before !== members;) [before, members] = [members, members.replace(/\{[^{}]*\}/g, '')];
    return source.startsWith('class') && !source.includes('constructor') && !/[={}]/.test(members);
  });
}

// In a static block, which compilers add to name a class, `this` is the class.
function sourceOf(type: Class): string {
  return String(type).replace(/\bstatic\s*\{[^{}]*\}/g, '');
}
