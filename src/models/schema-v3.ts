import { Type } from 'class-transformer';
import { IsBoolean, IsNumber, IsObject, IsString, ValidateNested } from 'class-validator';
import { OmitFields, Schema } from '../framework';
import { SchemaV2 } from './schema-v2';

/** Where a version 3 definition came from. */
export class SchemaMetadata {
  @IsString()
  source!: string;

  @IsNumber()
  version!: number;
}

/** Version 3 calls `nullable` `allowNull`, and adds `metadata`. */
@Schema({ name: 'schema', version: 3 })
export class SchemaV3 extends OmitFields(SchemaV2, ['nullable']) {
  @IsBoolean()
  allowNull!: boolean;

  // `@ValidateNested` alone would accept a missing value or an array.
  @IsObject()
  @ValidateNested()
  @Type(() => SchemaMetadata)
  metadata!: SchemaMetadata;
}
