import type { ClassDescription, FieldDescription } from '../description/class-description';
import type { Version } from '../types';

/** The field in which a versioned class declares its own stamp, if it does. */
export function stampField({ schema, byWireName }: ClassDescription, versionKey: string): FieldDescription | undefined {
  const field = schema && byWireName.get(versionKey);
  return field?.access === 'computed' ? undefined : field;
}

/** The value of a declared stamp field: the class's version, as text where the field wants text. */
export function stampValue({ schema }: ClassDescription, field: FieldDescription): Version | undefined {
  return field.rules.some((rule) => rule.name === 'isString') ? String(schema?.version) : schema?.version;
}
