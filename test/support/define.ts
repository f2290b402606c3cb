import { Schema, type SchemaOptions } from 'class-migrator';

/** A class from a table of fields. An entry that is not a decorator is the field's default. */
export function define(fields: Record<string, any[]>, name = 'Nested'): any {
  const defaults = Object.entries(fields).flatMap(([field, parts]) =>
    parts.filter((part) => part.initial).map((part) => [field, part.initial]),
  );
  const type = class {
    constructor() {
      for (const [field, initial] of defaults) this[field] = initial();
    }
  };
  Object.defineProperty(type, 'name', { value: name });
  for (const [field, parts] of Object.entries(fields))
    for (const part of parts) if (!part.initial) part(type.prototype, field);
  return type;
}

/** A version of the family `user`. */
export function version(number: number, fields: Record<string, any[]>, options: Partial<SchemaOptions<any>> = {}) {
  const type = define(fields, `UserV${number}`);
  Schema({ name: 'user', version: number, ...options })(type);
  return type;
}

export const initial = (make: () => unknown) => ({ initial: make });
