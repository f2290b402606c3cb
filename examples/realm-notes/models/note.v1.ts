import { Schema } from 'class-migrator';
import { Indexed, PrimaryKey, ToOne } from 'class-migrator/realm';
import { Type } from 'class-transformer';
import { IsDate, IsInt, IsString } from 'class-validator';
import { AuthorV1 } from './author.v1';

@Schema({ name: 'Note', version: 1 })
export class NoteV1 {
  @PrimaryKey() @IsInt() id!: number;
  @IsString() text!: string;
  @Indexed() @Type(() => Date) @IsDate() createdAt!: Date;
  @ToOne(() => AuthorV1) author?: AuthorV1;
}
