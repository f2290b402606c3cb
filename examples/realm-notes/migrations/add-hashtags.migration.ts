import { Migration, type Migrator } from 'class-migrator';
import type Realm from 'realm';
import type { HashtagV1 } from '../models/hashtag.v1';
import { NoteV2 } from '../models/note.v2';
import { NoteV3 } from '../models/note.v3';

@Migration({ from: NoteV2, to: NoteV3, description: 'Let notes have hashtags' })
export class AddHashtags implements Migrator<NoteV2, NoteV3> {
  up(note: NoteV2): NoteV3 {
    return { ...note, hashtags: [] };
  }
}

/** Notes share their hashtags, so making them is work across objects. */
export function linkHashtags(_oldRealm: Realm, realm: Realm): void {
  for (const note of realm.objects<NoteV3>('Note')) {
    for (const name of new Set(note.text.toLowerCase().match(/(?<=#)\w+/g))) {
      const known = realm.objectForPrimaryKey<HashtagV1>('Hashtag', name);
      note.hashtags.push(known ?? realm.create<HashtagV1>('Hashtag', { name }));
    }
  }
}
