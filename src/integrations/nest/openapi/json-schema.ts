/** A Schema Object of OpenAPI. */
export interface JsonSchema {
  type?: string | string[];
  $ref?: string;
  items?: JsonSchema;
  properties?: Record<string, JsonSchema>;
  required?: string[];
  enum?: unknown[];
  [keyword: string]: unknown;
}

export const COMPONENTS = '#/components/schemas/';

/** OpenAPI 3.0 has a dialect of its own, and later versions have JSON Schema's. */
export type Dialect = '3.0' | '3.1';

/** The schema, with `null` allowed. */
export function nullable(schema: JsonSchema, dialect: Dialect): JsonSchema {
  const withNull = schema.enum ? { ...schema, enum: [...new Set([...schema.enum, null])] } : schema;
  if (schema.type) {
    return dialect === '3.0'
      ? { ...withNull, nullable: true }
      : { ...withNull, type: [...new Set([schema.type, 'null'].flat())] };
  }
  if (!['$ref', 'allOf', 'oneOf', 'anyOf'].some((keyword) => keyword in schema)) return withNull;
  // In 3.0, `nullable` counts only beside a `type`, and does not reach through a reference.
  return { anyOf: [schema, dialect === '3.0' ? { type: 'object', nullable: true, enum: [null] } : { type: 'null' }] };
}

/** Calls `visit` on each object with a `$ref` to a component, with the name of that component. */
export function eachReference(value: unknown, visit: (holder: JsonSchema, name: string) => void): void {
  if (typeof value !== 'object' || value === null) return;
  const { $ref } = value as JsonSchema;
  if (typeof $ref === 'string' && $ref.startsWith(COMPONENTS))
    visit(value as JsonSchema, $ref.slice(COMPONENTS.length));
  for (const item of Object.values(value)) eachReference(item, visit);
}
