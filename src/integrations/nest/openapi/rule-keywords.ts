import type { Rule } from '../../../framework/description/class-description';
import type { Dialect, JsonSchema } from './json-schema';

type Keywords = (constraints: readonly unknown[], dialect: Dialect) => JsonSchema;

const text = (format?: string): JsonSchema => ({ type: 'string', format });
const list = (keywords: JsonSchema = {}): JsonSchema => ({ type: 'array', ...keywords });

const KEYWORDS: Record<string, Keywords> = {
  isString: () => text(),
  isInt: () => ({ type: 'integer' }),
  isNumber: () => ({ type: 'number' }),
  isBoolean: () => ({ type: 'boolean' }),
  isObject: () => ({ type: 'object' }),
  isNotEmptyObject: () => ({ type: 'object', minProperties: 1 }),
  isDate: () => text('date-time'),
  minDate: () => text('date-time'),
  maxDate: () => text('date-time'),
  isRFC3339: () => text('date-time'),
  isEmail: () => text('email'),
  isUuid: () => text('uuid'),
  isBase64: () => text('byte'),
  isUrl: ([options]) =>
    text((options as { require_protocol?: boolean } | undefined)?.require_protocol ? 'uri' : undefined),
  isEnum: ([, values]) => choices(values as unknown[]),
  isIn: ([values]) => choices(values as unknown[]),
  equals: ([value]) => choices([value]),
  min: ([minimum]) => ({ type: 'number', minimum }),
  max: ([maximum]) => ({ type: 'number', maximum }),
  isDivisibleBy: ([multipleOf]) => ({ type: 'number', multipleOf }),
  isPositive: (_, dialect) =>
    dialect === '3.0'
      ? { type: 'number', minimum: 0, exclusiveMinimum: true }
      : { type: 'number', exclusiveMinimum: 0 },
  isNegative: (_, dialect) =>
    dialect === '3.0'
      ? { type: 'number', maximum: 0, exclusiveMaximum: true }
      : { type: 'number', exclusiveMaximum: 0 },
  minLength: ([minLength]) => ({ type: 'string', minLength }),
  maxLength: ([maxLength]) => ({ type: 'string', maxLength }),
  isLength: ([minLength, maxLength]) => ({ type: 'string', minLength, maxLength }),
  matches: ([pattern, modifiers]) => ({ type: 'string', pattern: modifiers ? undefined : patternOf(pattern) }),
  isArray: () => list(),
  arrayNotEmpty: () => list({ minItems: 1 }),
  arrayMinSize: ([minItems]) => list({ minItems }),
  arrayMaxSize: ([maxItems]) => list({ maxItems }),
  arrayUnique: () => list({ uniqueItems: true }),
  arrayContains: () => list(),
  arrayNotContains: () => list(),
};

// Every other built-in rule accepts only text.
const ANY_TYPE = [
  'isDefined',
  'isEmpty',
  'isNotEmpty',
  'notEquals',
  'isNotIn',
  'isInstance',
  'isLatitude',
  'isLongitude',
];

/** What class-validator's own rules say of a value. A custom rule says nothing that a schema can. */
export function keywordsOf(rules: readonly Rule[], dialect: Dialect): JsonSchema {
  const schema: JsonSchema = {};
  for (const { name, constraints, builtIn } of rules) {
    if (!builtIn || ANY_TYPE.includes(name)) continue;
    for (const [keyword, value] of Object.entries(KEYWORDS[name]?.(constraints, dialect) ?? text())) {
      const widensInteger = keyword === 'type' && schema.type === 'integer' && value === 'number';
      if (value !== undefined && !widensInteger) schema[keyword] = value;
    }
  }
  if (schema.type === 'string' && rules.some(({ name }) => name === 'isNotEmpty')) schema.minLength ??= 1;
  return schema;
}

/** The schema of a constructor such as `Number`. */
export function scalarSchema(type: unknown): JsonSchema {
  if (type === Date) return { type: 'string', format: 'date-time' };
  return type === String || type === Number || type === Boolean
    ? { type: (type as () => void).name.toLowerCase() }
    : {};
}

function choices(values: unknown[]): JsonSchema {
  const [kind, ...others] = new Set(values.map((value) => typeof value));
  const isScalar = others.length === 0 && ['string', 'number', 'boolean'].includes(kind ?? '');
  return { type: isScalar ? kind : undefined, enum: [...values] };
}

// A schema's pattern has no flags.
function patternOf(pattern: unknown): string | undefined {
  const { source, flags } = new RegExp(pattern as RegExp);
  return /[ims]/.test(flags) ? undefined : source;
}
