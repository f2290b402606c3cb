import { Schema } from 'class-migrator';
import { LinkingObjects, PrimaryKey } from 'class-migrator/realm';
import { IsString } from 'class-validator';
import { NoteV3 } from './note.v3';

@Schema({ name: 'Hashtag', version: 1 })
export class HashtagV1 {
  @PrimaryKey() @IsString() name!: string;
  @LinkingObjects(() => NoteV3, 'hashtags') notes: NoteV3[] = [];
}
