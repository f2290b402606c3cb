import { OmitFields, Schema } from 'class-migrator';
import { Indexed } from 'class-migrator/realm';
import { IsString } from 'class-validator';
import { AuthorV1 } from './author.v1';

@Schema({ name: 'Author', version: 2 })
export class AuthorV2 extends OmitFields(AuthorV1, ['name']) {
  @IsString() firstName!: string;
  @Indexed() @IsString() lastName!: string;
}
