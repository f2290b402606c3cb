import { Schema } from 'class-migrator';
import { PrimaryKey } from 'class-migrator/realm';
import { IsInt, IsString } from 'class-validator';

@Schema({ name: 'Author', version: 1 })
export class AuthorV1 {
  @PrimaryKey() @IsInt() id!: number;
  @IsString() name!: string;
}
