import { Schema } from 'class-migrator';
import { IsNotEmpty, IsString } from 'class-validator';
import { NoteV1 } from './note.v1';

@Schema({ name: 'Note', version: 2 })
export class NoteV2 extends NoteV1 {
  @IsString() @IsNotEmpty() title: string = 'No title';
}
