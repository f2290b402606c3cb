import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { migrateRealm } from 'class-migrator/realm';
import Realm from 'realm';
import { scratch } from '../../support/command';

/** A path for a new Realm file, and what the tests do with one. */
export function realmFile(shared: object = {}) {
  const path = join(scratch().cwd, 'test.realm');
  const using = <T>(configuration: object, work: (realm: any) => T): T => {
    const realm = new Realm({ path, ...shared, ...configuration });
    try {
      return work(realm);
    } finally {
      realm.close();
    }
  };
  const migrate = (options: any) => migrateRealm(Realm, { path, ...shared, ...options });
  return {
    path,
    migrate,
    using,
    /** Writes to the file as the app with these releases would. */
    write: (options: object, fill: (realm: any) => void) =>
      using(migrate(options), (realm) => void realm.write(() => fill(realm))),
    /** Migrates the file and looks at it. The result is JSON, since Realm's objects die with the Realm. */
    read: (options: object, look: (realm: any) => unknown) =>
      using(migrate(options), (realm) => JSON.parse(JSON.stringify(look(realm)))),
    /** The error of a migration that must fail and leave every byte of the file as it was. */
    refusal(options: object): any {
      const digest = () => createHash('sha256').update(readFileSync(path)).digest('hex');
      const before = digest();
      const error = thrownBy(() => migrate(options));
      expect(digest()).toBe(before);
      return error;
    },
  };
}

export function thrownBy(work: () => unknown): any {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
