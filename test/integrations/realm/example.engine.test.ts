import { join } from 'node:path';
import Realm from 'realm';
import { newestNotes, openNotes } from '../../../examples/realm-notes/database';
import { migrations, releases } from '../../../examples/realm-notes/releases';
import { ROOT, run } from '../../support/command';
import { realmFile } from './files';

const TEXTS = ['Buy #milk and #bread', 'No tags', 'More #Milk, #milk', 'By nobody', '#bread'];
const TAGS = [['milk', 'bread'], [], ['milk'], [], ['bread']];

/** Writes the same notes as each version of the app would have. */
function seed(version: number) {
  const file = realmFile();
  file.write({ migrations, releases: releases.slice(0, version) }, (realm) => {
    const names = version < 4 ? { name: 'Ada King Lovelace' } : { firstName: 'Ada', lastName: 'King Lovelace' };
    const ada = realm.create('Author', { id: 1, ...names });
    TEXTS.forEach((text, id) => {
      const note = realm.create('Note', { id, text, createdAt: new Date(1000 * id), author: id === 3 ? null : ada });
      if (version >= 2 && id === 0) note.title = 'Shopping';
      if (version >= 3) note.hashtags = TAGS[id].map((name) => realm.create('Hashtag', { name }, 'modified'));
    });
  });
  return file.path;
}

test.each([1, 2, 3, 4])('the notes app opens a file of version %i', (version) => {
  const realm: any = openNotes(seed(version));
  const notes = [...realm.objects('Note').sorted('id')];

  expect(realm.schemaVersion).toBe(4);
  expect(notes.map((note) => note.text)).toEqual(TEXTS);
  expect(notes.map((note) => note.title)).toEqual([
    version < 2 ? 'No title' : 'Shopping',
    ...Array(4).fill('No title'),
  ]);
  expect(notes.map((note) => [...note.hashtags].map((tag) => tag.name))).toEqual(TAGS);
  const tagged = (name: string) => [...realm.objectForPrimaryKey('Hashtag', name).notes].map((note) => note.id).sort();
  expect([tagged('milk'), tagged('bread')]).toEqual([
    [0, 2],
    [0, 4],
  ]);
  expect(notes.map((note) => note.author?.firstName)).toEqual(['Ada', 'Ada', 'Ada', undefined, 'Ada']);
  expect([...realm.objects('Author')].map((author) => author.lastName)).toEqual(['King Lovelace']);

  const pages = [1, 2, 3].map((page) => newestNotes(realm, page));
  expect(pages.map((page) => ({ ...page, items: page.items.map((note) => note.id) }))).toEqual([
    { items: [4, 3], page: 1, hasNext: true },
    { items: [2, 1], page: 2, hasNext: true },
    { items: [0], page: 3, hasNext: false },
  ]);
  realm.close();
});

test('the notes app starts with no file', () => {
  const { path } = realmFile();
  const realm = openNotes(path);
  expect(newestNotes(realm, 1)).toEqual({ items: [], page: 1, hasNext: false });
  realm.close();
  expect(Realm.schemaVersion(path)).toBe(4);
});

test('the notes app passes `check`', () => {
  const { status, stdout, stderr } = run(['check'], { cwd: join(ROOT, 'examples/realm-notes') });
  expect(stdout + stderr).not.toMatch(/warning/i);
  expect(status).toBe(0);
});
