import { Schema } from 'class-migrator';
import { ToMany } from 'class-migrator/realm';
import { HashtagV1 } from './hashtag.v1';
import { NoteV2 } from './note.v2';

@Schema({ name: 'Note', version: 3 })
export class NoteV3 extends NoteV2 {
  @ToMany(() => HashtagV1) hashtags: HashtagV1[] = [];
}
