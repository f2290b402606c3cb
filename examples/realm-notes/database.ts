import { migrateRealm, paginate, type Page } from 'class-migrator/realm';
import Realm from 'realm';
import type { NoteV3 } from './models/note.v3';
import { migrations, releases } from './releases';

/** Opens the notes, whichever version of the app wrote them. */
export function openNotes(path: string): Realm {
  return new Realm(migrateRealm(Realm, { path, migrations, releases }));
}

export function newestNotes(realm: Realm, page: number): Page<NoteV3> {
  return paginate(realm.objects<NoteV3>('Note').sorted('createdAt', true), { page, pageSize: 2 });
}
