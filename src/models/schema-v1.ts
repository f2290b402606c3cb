import { IsBoolean, IsString } from 'class-validator';
import { Schema } from '../framework';

/** An API schema definition, version 1. */
@Schema({ name: 'schema', version: 1 })
export class SchemaV1 {
  @IsString()
  name!: string;

  @IsString()
  type!: string;

  @IsBoolean()
  required!: boolean;

  @IsBoolean()
  deprecated!: boolean;
}
