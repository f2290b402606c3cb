import { DefinitionError } from '../errors/definition.error';
import type { Class, Path, Version } from '../types';
import { assertDate, assertDeprecation, type Deprecation } from '../versions/deprecation';
import { versionKind } from '../versions/version';

/** What a whole-record rule reports: a sentence, or a sentence with its place. */
export type RecordIssue = string | { readonly message: string; readonly path?: Path; readonly constraint?: string };

type RecordVerdict = readonly RecordIssue[] | undefined | void;

/** The options of `@Schema`. */
export interface SchemaOptions<T = never> {
  /** Classes with one name are the versions of one family. */
  readonly name: string;
  readonly version: Version;
  /** Rules across fields. It runs once every field is valid, and returns the issues that it finds. */
  readonly validate?: (record: T) => RecordVerdict | Promise<RecordVerdict>;
  /** As `YYYY-MM-DD`. */
  readonly releaseDate?: string;
  readonly deprecated?: Deprecation;
}

const schemas = new WeakMap<object, SchemaOptions>();

/** Declares a class as one version of a family of records. */
export function Schema<T extends object = object>(options: SchemaOptions<T>): (target: Class<T>) => void {
  return (target) => {
    if (typeof options.name !== 'string' || options.name === '') {
      throw new DefinitionError(`@Schema on ${target.name} needs a \`name\`.`);
    }
    if (!versionKind(options.version)) {
      throw new DefinitionError(
        `@Schema on ${target.name} has the version ${JSON.stringify(options.version)}. ` +
          "Use an integer (2), a semver string ('1.2.0') or a date ('2025-01-15').",
      );
    }
    assertDate(options.releaseDate, `releaseDate of ${target.name}`);
    assertDeprecation(options.deprecated, target.name);
    schemas.set(target, Object.freeze({ ...options }));
  };
}

/** The `@Schema` options of this very class. A subclass does not inherit them. */
export function schemaOf(type: unknown): SchemaOptions | undefined {
  return typeof type === 'function' ? schemas.get(type) : undefined;
}

/** Like `schemaOf`, for a place where a class without `@Schema` is a mistake. */
export function requireSchema(type: unknown, role: string): SchemaOptions {
  const schema = schemaOf(type);
  if (schema) return schema;
  throw new DefinitionError(
    typeof type === 'function'
      ? `${role} is ${type.name}, which has no @Schema. Add @Schema({ name, version }) to it.`
      : `${role} is not a class. If it is imported, look for a circular import.`,
  );
}

/** The nearest class with `@Schema` that the value is an instance of. */
export function schemaClassOf(value: object): Class | undefined {
  for (let link = Object.getPrototypeOf(value) as object | null; link; link = Object.getPrototypeOf(link) as object) {
    if (schemas.has(link.constructor)) return link.constructor as Class;
  }
  return undefined;
}

/** Names a class in a message: `user 2`, or the class's name when it has no version. */
export function versionLabel(type: Class): string {
  const schema = schemaOf(type);
  return schema ? `${schema.name} ${schema.version}` : type.name;
}

/** Names a class in a flag or a stored file: `user@2`, or the class's name when it has no version. */
export function versionId(type: Class): string {
  const schema = schemaOf(type);
  return schema ? `${schema.name}@${schema.version}` : type.name;
}
