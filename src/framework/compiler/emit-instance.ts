import type { ClassDescription } from '../description/class-description';
import { lineage } from '../description/metadata';
import type { PlainObject } from '../types';
import { PRIVATE_STATE } from '../values/copy-value';
import { isObject } from '../values/kinds';
import type { CodeUnit } from './code-unit';

// A use of `this` that may hand the instance to someone. Compilers and @nestjs/mapped-types only set fields on it.
const ESCAPES = /(?<!(?:[fF]ield|[pP]roperty|inheritPropertyInitializers\)?)\()\bthis\b(?!\s*[.[])/;

/** A constructor for empty objects with this prototype. V8 lays those out better than it does `Object.create`'s. */
export function emitBlank(unit: CodeUnit, prototype: object): string {
  const blank = unit.define(['blank', prototype], '', () => '');
  unit.setUp(`${blank}.prototype = ${unit.ref(prototype)};`);
  return blank;
}

/**
 * Statements that leave the instance in `o`. Each field's value is in `v0`, `v1` and so on, and `t` is a new instance,
 * whose defaults are already among them.
 */
export function emitInstance(unit: CodeUnit, description: ClassDescription): string {
  const { type, fields } = description;
  const probe = new type() as PlainObject;
  const names = [
    ...new Set([
      ...Object.keys(probe),
      ...fields.filter(({ access }) => access !== 'computed').map(({ name }) => name),
    ]),
  ];
  const valueOf = (name: string): string => {
    const index = fields.findIndex((field) => field.name === name);
    return index === -1 ? `t[${unit.ref(name)}]` : `v${index}`;
  };
  const assign = (name: string): string =>
    `if (${valueOf(name)} !== undefined) o[${unit.ref(name)}] = ${valueOf(name)};`;

  // Deleting a key turns an object into a slow dictionary, so where it is safe the values move to a fresh object.
  if (Object.values(probe).includes(undefined) && holdsOnlyData(description, probe)) {
    return [`const o = new ${emitBlank(unit, type.prototype as object)}();`, ...names.map(assign)].join('\n');
  }
  const remove = (name: string): string => (Object.hasOwn(probe, name) ? ` else delete o[${unit.ref(name)}];` : '');
  return ['const o = t;', ...names.map((name) => assign(name) + remove(name))].join('\n');
}

function holdsOnlyData({ type }: ClassDescription, probe: PlainObject): boolean {
  const source = lineage(type).map(String).join('\n');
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
