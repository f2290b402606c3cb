import type { ClassDescription } from '../description/class-description';
import type { CodeUnit } from './code-unit';
import { constructsNothing, holdsOnlyData } from './constructors';

/** A constructor for empty objects with this prototype. V8 lays those out better than it does `Object.create`'s. */
export function emitBlank(unit: CodeUnit, prototype: object, owner: unknown): string {
  const blank = unit.define(['blank', prototype, owner], '', () => '');
  unit.setUp(`${blank}.prototype = ${unit.ref(prototype)};`);
  return blank;
}

/**
 * Statements that leave the instance in `o`, given each field's value in `v0`, `v1` and so on. `defaults` are the
 * statements that fill the absent ones from a new instance, `t`.
 */
export function emitInstance(unit: CodeUnit, { type, fields }: ClassDescription, defaults: string): string {
  const probe = new type();
  const stored = fields.filter(({ access }) => access !== 'computed').map(({ name }) => name);
  const assign = (name: string): string => {
    const index = fields.findIndex((field) => field.name === name);
    const value = index === -1 ? `t[${unit.ref(name)}]` : `v${index}`;
    return `if (${value} !== undefined) o[${unit.ref(name)}] = ${value};`;
  };
  const blank = (): string => `const o = new ${emitBlank(unit, type.prototype as object, type)}();`;
  if (constructsNothing(type)) return [blank(), ...stored.map(assign)].join('\n');

  const construct = `const t = new ${unit.ref(type)}();\n${defaults}`;
  const names = [...new Set([...Object.keys(probe), ...stored])];
  // Deleting a key turns an object into a slow dictionary, so where it is safe the values move to a fresh object.
  if (Object.values(probe).includes(undefined) && holdsOnlyData(type)) {
    return [construct, blank(), ...names.map(assign)].join('\n');
  }
  const remove = (name: string): string => (Object.hasOwn(probe, name) ? ` else delete o[${unit.ref(name)}];` : '');
  return [construct, 'const o = t;', ...names.map((name) => assign(name) + remove(name))].join('\n');
}
