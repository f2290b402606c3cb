import type { RealmRelease } from 'class-migrator/realm';
import type Realm from 'realm';
import { AddHashtags, linkHashtags } from './migrations/add-hashtags.migration';
import { AddTitle } from './migrations/add-title.migration';
import { SplitName } from './migrations/split-name.migration';
import { AuthorV1 } from './models/author.v1';
import { AuthorV2 } from './models/author.v2';
import { HashtagV1 } from './models/hashtag.v1';
import { NoteV1 } from './models/note.v1';
import { NoteV2 } from './models/note.v2';
import { NoteV3 } from './models/note.v3';

export const migrations = [AddTitle, AddHashtags, SplitName];

export const releases: RealmRelease<Realm>[] = [
  { version: 1, schemas: [NoteV1, AuthorV1] },
  { version: 2, schemas: [NoteV2], description: 'Titles' },
  { version: 3, schemas: [NoteV3, HashtagV1], description: 'Hashtags', onMigration: linkHashtags },
  { version: 4, schemas: [AuthorV2], description: 'First and last names' },
];
