import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { linkedProject, ROOT } from '../../support/command';
import { realmPackage, runScript } from './projects';

function notesProject() {
  const project = linkedProject(realmPackage());
  cpSync(join(ROOT, 'examples/realm-notes'), project.cwd, { recursive: true });
  const edit = (file: string, before: string | RegExp, after: string) => {
    expect(project.read(file)).toMatch(before);
    project.write(file, project.read(file).replace(before, after));
  };
  return { ...project, edit };
}

test.each([
  ['models/note.v1.ts', '@PrimaryKey() @IsInt()', '@IsInt()', 'realm.primaryKey'],
  ['models/author.v2.ts', '@Indexed() @IsString()', '@IsString()', 'realm.indexed'],
  ['models/note.v1.ts', 'ToOne(() => AuthorV1)', 'ToOne(() => NoteV1)', 'realm.toOne'],
  ['models/hashtag.v1.ts', "'hashtags'", "'author'", 'realm.linkingObjects'],
])('`check` sees a change in %s to %s', (file, before, after, fact) => {
  const project = notesProject();
  project.edit(file, before, after);
  const { status, stdout, stderr } = project.run('check');
  expect(stdout + stderr).toMatch(/is locked, but has changed/);
  expect(stdout + stderr).toContain(fact);
  expect(status).toBe(1);
});

test('the generated tests give up() links that can be read, and links that are absent', () => {
  const project = notesProject();
  const file = 'migrations/add-title.migration.ts';
  project.edit(file, "'No title'", "note.author?.name.toUpperCase() ?? 'No title'");
  expect(project.run('check').status).toBe(0);
  project.edit(file, 'note.author?.', 'note.author!.');
  const { status, stdout, stderr } = project.run('check');
  expect(stdout + stderr).toContain('AddTitle.up (Note 1 → 2) threw TypeError');
  expect(status).toBe(1);
});

test('a version from `bump` and a migrator from `generate` migrate a real file, and keep its links', () => {
  const project = notesProject();
  runScript(
    project,
    `const realm = openNotes('notes.realm');
     realm.write(() => realm.create('Note', {
       id: 1, text: 'a', createdAt: new Date(), author: { id: 1, firstName: 'Ada', lastName: 'L' }, hashtags: [{ name: 'x' }],
     }));`,
  );

  expect(project.run('bump', 'Note').status).toBe(0);
  project.edit('models/note.v4.ts', '= [];', '= [];\n  @ToOne(() => NoteV4) replyTo?: NoteV4;');
  project.edit('models/note.v4.ts', '{ ToMany }', '{ ToMany, ToOne }');
  expect(project.run('generate').status).toBe(0);
  project.edit('releases.ts', /\n\];/, '\n  { version: 5, schemas: [NoteV4] },\n];');
  project.edit('releases.ts', /^/, "import { NoteV4 } from './models/note.v4';\n");
  expect(project.run('lock').status).toBe(0);
  expect(project.run('check')).toMatchObject({ status: 0 });

  const look = `const realm = openNotes('notes.realm');
    const [note]: any = realm.objects('Note');
    console.log(realm.schemaVersion, note.author.firstName, note.hashtags[0].notes.length, note.replyTo);`;
  expect(runScript(project, look)).toBe('5 Ada 1 null\n');
});
