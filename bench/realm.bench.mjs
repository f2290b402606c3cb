// The time of one release as the file grows, and beside the loop that one would write in `onMigration`.
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { importModule } from '../dist/cli/config/import-typescript.js';
import { migrateRealm } from '../dist/integrations/realm/index.js';
import { findEngine } from '../scripts/realm-cache.mjs';
import { median, target } from './measure.mjs';

const engine = findEngine();
if (!engine) {
  console.log('Skipped: no Realm engine has been built. Run `npm run test:realm` once.');
  process.exit(0);
}
process.env.REALM_ENGINE_PATH = engine.path;
const Realm = createRequire(import.meta.url)('../test/integrations/realm/engine.cjs');
const loaded = await importModule(join(import.meta.dirname, '../examples/realm-notes/class-migrator.config.ts'));
const { migrations, releases } = loaded.default.default ?? loaded.default;

const folder = mkdtempSync(join(tmpdir(), 'class-migrator-bench-'));
const upTo = (version, path) => ({ path, migrations, releases: releases.slice(0, version) });

function seed(count) {
  const path = join(folder, `${count}.realm`);
  const realm = new Realm(migrateRealm(Realm, upTo(1, path)));
  realm.write(() => {
    const authors = Array.from({ length: 100 }, (_, id) => realm.create('Author', { id, name: `Author ${id}` }));
    for (let id = 0; id < count; id++) {
      realm.create('Note', { id, text: `Note ${id}`, createdAt: new Date(1000 * id), author: authors[id % 100] });
    }
  });
  realm.close();
  return path;
}

function withClasses(path) {
  migrateRealm(Realm, upTo(2, path));
}

function byHand(path) {
  const { schema } = migrateRealm(Realm, { ...upTo(2, path), inMemory: true });
  const onMigration = (_, realm) => {
    for (const note of realm.objects('Note')) note.title = 'No title';
  };
  new Realm({ path, schema, schemaVersion: 2, onMigration }).close();
}

let copies = 0;
// Processor time, since a run takes seconds and other work on the machine would count as its own.
async function milliseconds(migrate, source) {
  const path = join(folder, `copy-${copies++}.realm`);
  copyFileSync(source, path);
  // Node frees native objects between turns of the event loop.
  await new Promise((resolve) => setTimeout(resolve, 50));
  const start = process.cpuUsage();
  migrate(path);
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

const [small, large] = [seed(10_000), seed(100_000)];
const sides = {
  '10,000 notes': [withClasses, small],
  '100,000 notes': [withClasses, large],
  '100,000 notes, a loop that only sets the new field': [byHand, large],
};
const samples = Object.keys(sides).map(() => []);
await milliseconds(withClasses, small);
for (let round = 0; round < 3; round++) {
  for (const [index, side] of Object.values(sides).entries()) samples[index].push(await milliseconds(...side));
}
const times = samples.map(median);

console.log(`Realm ${engine.version}${engine.version.startsWith('10.') ? ', built without optimisation' : ''}`);
Object.keys(sides).forEach((name, index) => console.log(`${name}: ${times[index].toFixed(0)} ms`));
console.log(`Beside that loop: ${(times[1] / times[2]).toFixed(1)}×`);
target('time for each object, at 100,000 against 10,000', times[1] / times[0] / 10, { atMost: 1.5 });
rmSync(folder, { recursive: true });
process.exit();
