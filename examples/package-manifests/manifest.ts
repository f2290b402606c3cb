import { OmitFields, Schema, type RecordIssue } from 'class-migrator';
import { Type } from 'class-transformer';
import { IsObject, IsOptional, IsString, ValidateBy, ValidateIf, ValidateNested } from 'class-validator';
import { parsePerson } from './parse-person';

const UnlessString = (): PropertyDecorator => ValidateIf((_, value) => typeof value !== 'string');

const IsCommandMap = (): PropertyDecorator =>
  ValidateBy({
    name: 'isCommandMap',
    validator: {
      validate: (value: object) => Object.values(value ?? {}).every((path) => typeof path === 'string'),
      defaultMessage: () => '$property must map each command to a path',
    },
  });

export class Person {
  @IsOptional() @IsString() name?: string;
  @IsOptional() @IsString() email?: string;
  @IsOptional() @IsString() url?: string;
}

export class Repository {
  @IsOptional() @IsString() type?: string;
  @IsString() url!: string;
  @IsOptional() @IsString() directory?: string;
}

export class License {
  @IsString() type!: string;
  @IsOptional() @IsString() url?: string;
}

/** A `package.json` as people write it. The fields that are not declared here are kept as they are. */
@Schema({ name: 'manifest', version: 1, validate: checkShorthands })
export class LooseManifest {
  @IsOptional() @IsString() name?: string;

  @IsOptional()
  @UnlessString()
  @IsObject()
  @ValidateNested()
  @Type(() => Person)
  author?: string | Person;

  @IsOptional()
  @UnlessString()
  @IsObject()
  @ValidateNested()
  @Type(() => Repository)
  repository?: string | Repository;

  @IsOptional()
  @UnlessString()
  @IsObject()
  @IsCommandMap()
  bin?: string | Record<string, string>;

  @IsOptional()
  @UnlessString()
  @IsObject()
  @ValidateNested()
  @Type(() => License)
  license?: string | License;
}

/** The same with one spelling for each field. */
@Schema({ name: 'manifest', version: 2 })
export class Manifest extends OmitFields(LooseManifest, ['author', 'repository', 'bin', 'license']) {
  @IsOptional() @IsObject() @ValidateNested() @Type(() => Person) author?: Person;
  @IsOptional() @IsObject() @ValidateNested() @Type(() => Repository) repository?: Repository;
  @IsOptional() @IsObject() @IsCommandMap() bin?: Record<string, string>;
  @IsOptional() @IsString() license?: string;
}

function checkShorthands({ name, author, bin }: LooseManifest): RecordIssue[] {
  const issues: RecordIssue[] = [];
  if (typeof author === 'string' && !parsePerson(author)) {
    issues.push({ path: ['author'], message: 'author has more than a name, one <email> and one (url)' });
  }
  if (typeof bin === 'string' && !name) {
    issues.push({ path: ['bin'], message: 'bin is a path, so the manifest needs a name for the command' });
  }
  return issues;
}
