import { IsBoolean, IsOptional, IsString } from 'class-validator';
import { OmitFields, Schema } from '../framework';
import { SchemaV1 } from './schema-v1';

/** Version 2 drops `deprecated`, makes `required` optional, and adds `nullable` and `description`. */
@Schema({ name: 'schema', version: 2 })
export class SchemaV2 extends OmitFields(SchemaV1, ['required', 'deprecated']) {
  @IsOptional()
  @IsBoolean()
  required?: boolean;

  @IsBoolean()
  nullable!: boolean;

  @IsString()
  description!: string;
}
