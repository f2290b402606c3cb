import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type * as Peer from 'pocketbase-zod-schema/server';

// Its command's colours and spinner are ES modules, which Jest cannot require. The simulation uses neither.
const paths = [dirname(require.resolve('pocketbase-zod-schema/server'))];
for (const name of ['chalk', 'ora']) jest.doMock(require.resolve(name, { paths }), () => ({}));

export const peer = jest.requireActual<typeof Peer>('pocketbase-zod-schema/server');
const { lintMigrationSource, verifyMigrationSources } = peer;

/** The `users` collection of a new server. */
export const freshUsers = () => JSON.parse(readFileSync(join(__dirname, 'fixtures/fresh-users.json'), 'utf8'));

export function sourcesIn(folder: string): string[] {
  const files = readdirSync(folder).filter((name) => name.endsWith('.js'));
  return files.sort().map((name) => readFileSync(join(folder, name), 'utf8'));
}

/** The simulation starts with no collections, so it is given the one that a server has. */
export function freshStore(): Peer.CollectionStore {
  const source = `migrate((app) => app.save(new Collection(${JSON.stringify(freshUsers())})))`;
  return verifyMigrationSources([{ source }]).store;
}

/** Lints each migration, runs it up, down and up in pocketbase-zod-schema's simulation, and gives the collections. */
export function simulate(sources: string[]): Record<string, any> {
  expect(sources.flatMap((source) => lintMigrationSource(source).findings)).toEqual([]);
  const report = verifyMigrationSources(
    sources.map((source) => ({ source })),
    { initialStore: freshStore(), strictness: 'strict' },
  );
  const faults = report.results.flatMap(({ error, differences, warnings }) =>
    [error ?? [], differences, warnings].flat(),
  );
  expect(faults).toEqual([]);
  return byName(JSON.parse(JSON.stringify(report.store.serialize())));
}

export function byName(items: any[]): Record<string, any> {
  return Object.fromEntries(items.map((item) => [item.name, item]));
}
