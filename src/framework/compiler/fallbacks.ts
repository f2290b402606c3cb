import type { ClassDescription, FieldDescription } from '../description/class-description';
import { isRecordClass } from '../description/describe-class';
import { declaredType, fieldClasses } from '../description/nested-classes';
import { conversionFor } from '../enforcement/conversions';
import { UNTYPED } from '../enforcement/field-reader';
import { STASH_KEY } from '../runner/options';
import type { Class } from '../types';

/** Something that the `compiled` option leaves to the default path. The results are the same, only slower. */
export interface Fallback {
  readonly schema: Class;
  /** When set, only the records that have this field fall back. */
  readonly field?: string;
  readonly reason: string;
}

/** Why no record of the class is compiled, if that is so. */
export function classObstacle({ type, fields, internals }: ClassDescription): string | undefined {
  if (internals.size > 0 || fields.some(({ access }) => access === 'accessor')) {
    return 'it has a setter, or a function in a field';
  }
  const special = fields.find(
    ({ name, wireName, access }) =>
      (access === 'property' && name in type.prototype) ||
      [name, wireName].some((key) => key === 'then' || key === STASH_KEY || key === '__proto__'),
  );
  if (special) return `its field ${special.name} has a name with a meaning of its own`;
  return fields.some(({ awaited }) => awaited) ? 'it uses @ValidatePromise' : undefined;
}

/** Why a value in this field is not read or written by compiled code, if that is so. */
export function valueObstacle(field: FieldDescription): string | undefined {
  const type = declaredType(field);
  if (field.collection) return `it is a ${field.collection}`;
  if (field.type?.dynamic) return 'its @Type depends on the data';
  if (field.type?.discriminator?.subTypes.some(({ value }) => !isRecordClass(value)))
    return 'a subtype has no decorators';
  if (!type || UNTYPED.includes(type) || isRecordClass(type)) return undefined;
  const conversion = conversionFor(type);
  const isHandled = !!conversion && conversion.constraint !== 'toBuffer' && !field.type?.discriminator;
  return isHandled ? undefined : `its @Type is ${(type as Class).name}, which has no decorators`;
}

/** What stands in the way of compiling a class, as far as its decorators tell. */
export function obstaclesOf(description: ClassDescription): Fallback[] {
  const schema = description.type;
  const whole = classObstacle(description);
  if (whole) return [{ schema, reason: whole }];
  return description.fields.flatMap((field) => {
    const reason =
      valueObstacle(field) ??
      (field.rules.some((rule) => rule.async) ? 'it has an async validator' : undefined) ??
      (field.nested && fieldClasses(field).length === 0 ? 'it has @ValidateNested but no class in @Type' : undefined);
    return reason ? [{ schema, field: field.name, reason }] : [];
  });
}
