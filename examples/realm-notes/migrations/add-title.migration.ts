import { Migration, type Migrator } from 'class-migrator';
import { NoteV1 } from '../models/note.v1';
import { NoteV2 } from '../models/note.v2';

@Migration({ from: NoteV1, to: NoteV2, description: 'Give each note a title' })
export class AddTitle implements Migrator<NoteV1, NoteV2> {
  up(note: NoteV1): NoteV2 {
    return { ...note, title: 'No title' };
  }
}
