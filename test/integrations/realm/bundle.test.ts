import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { ROOT } from '../../support/command';

const APP = `
import { Migration, Schema } from 'class-migrator';
import { migrateRealm, PrimaryKey, ToOne } from 'class-migrator/realm';
import { IsInt, MinDate } from 'class-validator';

@Schema({ name: 'Note', version: 1 })
class Note {
  @PrimaryKey() @IsInt() id: number;
  @MinDate(new Date()) due: Date;
  @ToOne(() => Note) next?: Note;
}
const Realm = Object.assign(() => {}, { exists: () => false, schemaVersion: () => -1 });
globalThis.result = JSON.stringify(migrateRealm(Realm, { path: 'a', releases: [{ version: 1, schemas: [Note] }] }).schema);
`;

// For the browser platform, esbuild fails on any import of a Node module.
const { outputFiles, metafile } = buildSync({
  stdin: { contents: APP, loader: 'ts', resolveDir: ROOT },
  tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
  bundle: true,
  platform: 'browser',
  metafile: true,
  write: false,
});

test("an app's bundle holds the peers and no other package", () => {
  const packages = Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/([^/]+)/.exec(path)?.[1] ?? []);
  expect([...new Set(packages)].sort()).toEqual([
    'class-transformer',
    'class-validator',
    'libphonenumber-js',
    'reflect-metadata',
    'validator',
  ]);
});

test('the bundle runs where there is no Node global', () => {
  const bare = { result: '' };
  runInNewContext(outputFiles[0].text, bare);
  expect(JSON.parse(bare.result)[0].properties).toEqual({
    id: { type: 'int' },
    due: { type: 'date' },
    next: { type: 'object', objectType: 'Note', optional: true },
  });
});
