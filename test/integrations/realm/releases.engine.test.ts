import { existsSync } from 'node:fs';
import { MigrationError, Schema } from 'class-migrator';
import { PrimaryKey, RealmMigrationError } from 'class-migrator/realm';
import { IsInt, IsString, MinLength } from 'class-validator';
import Realm from 'realm';
import { realmFile, thrownBy } from './files';
import { app, step } from './steps';

@Schema({ name: 'Item', version: 1 })
class ItemV1 {
  @PrimaryKey() @IsInt() id!: number;
  @IsString() text!: string;
}
@Schema({ name: 'Item', version: 2 })
class ItemV2 extends ItemV1 {
  @IsString() @MinLength(1) title!: string;
}
@Schema({ name: 'Item', version: 3 })
class ItemV3 extends ItemV2 {
  @IsInt() size!: number;
}

const addTitle = step(ItemV1, ItemV2, (item) => ({ ...item, title: item.text }));
const addSize = step(ItemV2, ItemV3, (item) => ({ ...item, size: item.title.length }));
const latest = app([[ItemV1], [ItemV2], [ItemV3]], addTitle, addSize);
const items = (realm: any) => realm.objects('Item');

function fileWith(texts: string[], shared?: object) {
  const file = realmFile(shared);
  file.write(app([[ItemV1]]), (realm) => texts.forEach((text, id) => realm.create('Item', { id, text })));
  return file;
}

describe('the way through the releases', () => {
  test('each release runs once and in order, however they are listed', () => {
    const log: string[] = [];
    const onMigration = (old: any, next: any) => void log.push(`${old.schemaVersion} to ${next.schemaVersion}`);
    const releases = latest.releases.map((release: object) => ({ ...release, onMigration })).reverse();
    const aroundStep = [({ step }: any, next: any) => (log.push(step.to.name), next())];
    const file = fileWith(['abc']);
    const options = { ...latest, releases, hooks: { aroundStep } };

    file.migrate(options);
    expect(file.read(options, items)).toEqual([{ id: 0, text: 'abc', title: 'abc', size: 3 }]);
    expect(log).toEqual(['ItemV2', '1 to 2', 'ItemV3', '2 to 3']);
  });

  test('one release may take a class over several versions, compiled or not', () => {
    for (const compiled of [false, true]) {
      const options = { ...app([[ItemV1], [ItemV3]], addTitle, addSize), compiled };
      expect(fileWith(['ab']).read(options, items)).toEqual([{ id: 0, text: 'ab', title: 'ab', size: 2 }]);
    }
  });

  test('a new file runs no migration and no hook, and is left for Realm to create', () => {
    const file = realmFile();
    const never = jest.fn();
    const options = {
      ...app([[ItemV1], { schemas: [ItemV2], onMigration: never }], addTitle),
      hooks: { shouldRunMigrations: [never] },
    };
    const configuration = file.migrate(options);
    expect(existsSync(file.path)).toBe(false);
    expect(file.using(configuration, (realm) => realm.schemaVersion)).toBe(2);
    expect(never).not.toHaveBeenCalled();
  });

  test('a file that is current may be open already', () => {
    const file = fileWith(['a']);
    const count = file.using(file.migrate(latest), (realm) => (file.migrate(latest), items(realm).length));
    expect(count).toBe(1);
  });

  test('an older file that the app has open is refused in the words of Realm', () => {
    const file = fileWith(['a']);
    const error = file.using(file.migrate(app([[ItemV1]])), () => file.refusal(latest));
    expect(error.message).toMatch(/Realm refused it: .*already opened/);
  });

  test('an encryption key and other options pass through', () => {
    const encryptionKey = new Uint8Array(64).fill(7);
    const file = fileWith(['secret'], { encryptionKey });
    expect(file.read(latest, (realm) => items(realm)[0].title)).toBe('secret');
    expect(() => new Realm({ path: file.path })).toThrow();
    expect(file.refusal({ ...latest, encryptionKey: new Uint8Array(64) }).message).toMatch(/decrypt/i);
  });

  test('the configuration cannot be used to open an older file past the migrations', () => {
    const [file, other] = [fileWith(['a']), fileWith(['b'])];
    const configuration = { ...file.migrate(latest), path: other.path };
    expect(() => new Realm(configuration)).toThrow('still at version 1. Call migrateRealm with its path');
    expect(other.read(latest, (realm) => items(realm)[0].title)).toBe('b');
  });

  test('a read-only file opens when it is current, and is refused when it is not', () => {
    const file = fileWith(['a']);
    expect(file.refusal({ ...latest, readOnly: true })).toMatchObject({ code: 'SKIPPED' });
    expect(file.read({ ...app([[ItemV1]]), readOnly: true }, items)).toEqual([{ id: 0, text: 'a' }]);
  });
});

describe('an app that has already shipped', () => {
  const shipped = (properties: object, ...others: object[]) => {
    const file = realmFile();
    const schema = [{ name: 'Item', primaryKey: 'id', properties: { id: 'int', ...properties } }, ...others];
    file.using({ schema, schemaVersion: 7 }, (realm) =>
      realm.write(() => {
        realm.create('Item', { id: 1, text: 'old' });
        others.forEach(({ name }: any) => realm.create(name, { n: 5 }));
      }),
    );
    return file;
  };
  const releases = [
    { version: 7, schemas: [ItemV1] },
    { version: 10, schemas: [ItemV2] },
  ];
  const options = { releases, migrations: [addTitle] };

  test('starts at its current schema version', () => {
    const file = shipped({ text: 'string' });
    expect(file.read({ releases: releases.slice(0, 1) }, items)).toEqual([{ id: 1, text: 'old' }]);
    expect(file.read(options, items)).toEqual([{ id: 1, text: 'old', title: 'old' }]);
  });

  test('is told of the columns that its first release has wrong, which Realm would erase', () => {
    const { message } = shipped({ text: 'string?', colour: 'string?' }).refusal(options);
    expect(message).toContain('Item.text is string? in the file, and string in the class');
    expect(message).toContain('Item.colour is string? in the file, and missing in the class');
  });

  test('keeps a type that no release lists, and does not let a new class take it over', () => {
    @Schema({ name: 'Legacy', version: 1 })
    class Legacy {
      @IsString() other!: string;
    }
    const file = shipped({ text: 'string' }, { name: 'Legacy', properties: { n: 'int' } });
    file.migrate(options);
    const error = file.refusal({ ...options, releases: [...releases, { version: 11, schemas: [Legacy] }] });
    expect(error.message).toContain('the file has objects of Legacy, which release 10 does not list');
    expect(file.using({}, (realm) => realm.objects('Legacy')[0].n)).toBe(5);
  });

  test('refuses a file from before its first release', () => {
    const error = fileWith(['a']).refusal(options);
    expect(error.code).toBe('UNKNOWN_VERSION');
    expect(error.message).toContain('at version 1, which no release describes');
  });
});

describe('failures', () => {
  test('a failure on the last of 10,000 objects leaves every byte of the file as it was', () => {
    const file = fileWith([...Array(9999).fill('text'), '']);
    const error = file.refusal(latest);

    expect(error).toBeInstanceOf(RealmMigrationError);
    expect(error).toBeInstanceOf(MigrationError);
    expect(error).toMatchObject({ code: 'INVALID_RESULT', release: 2, object: { objectType: 'Item', key: 9999 } });
    expect(error.issues).toMatchObject([{ path: ['title'], constraint: 'minLength' }]);
    expect(error.message).toBe(
      'Release 2 failed at Item 9999 and was rolled back, so the file is at version 1.\n' +
        'Step.up (Item 1 → 2) returned an invalid ItemV2:\n  title must be longer than or equal to 1 characters',
    );
    const mended = step(ItemV1, ItemV2, (item) => ({ ...item, title: item.text || 'none' }));
    const titles = file.read(app([[ItemV1], [ItemV2]], mended), (realm) => items(realm).map((item: any) => item.title));
    expect(titles).toEqual([...Array(9999).fill('text'), 'none']);
  });

  test('the releases before the one that fails stay applied', () => {
    const file = fileWith(['a']);
    const cause = new RangeError('private words');
    const broken = step(ItemV2, ItemV3, () => {
      throw cause;
    });
    const error = thrownBy(() => file.migrate({ ...latest, migrations: [addTitle, broken] }));
    expect(error).toMatchObject({ code: 'STEP_FAILED', release: 3, cause });
    expect(error.message).not.toContain('private words');
    expect(Realm.schemaVersion(file.path)).toBe(2);
    expect(file.read(latest, items)).toEqual([{ id: 0, text: 'a', title: 'a', size: 1 }]);
  });

  test('an object that breaks the rules of its own class is named', () => {
    const file = realmFile();
    file.write(app([[ItemV1], [ItemV2]], addTitle), (realm) => realm.create('Item', { id: 4, text: '', title: '' }));
    expect(file.refusal(latest)).toMatchObject({
      code: 'INVALID_INPUT',
      object: { key: 4 },
      issues: [{ path: ['title'] }],
    });
  });

  test('a file newer than the app is refused and left untouched', () => {
    const file = fileWith(['a']);
    file.migrate(latest);
    const error = file.refusal(app([[ItemV1], [ItemV2]], addTitle));
    expect(error.code).toBe('UNKNOWN_VERSION');
    expect(error.message).toContain('at version 3, which is newer than this app');
  });

  test('a promise from a function that does not look async rolls the release back', () => {
    const promised = step(ItemV1, ItemV2, (item) => Promise.resolve({ ...item, title: 't' }));
    const onMigration = () => Promise.resolve();
    const file = fileWith(['a']);
    expect(file.refusal(app([[ItemV1], [ItemV2]], promised)).code).toBe('ASYNC_REQUIRED');
    expect(file.refusal(app([[ItemV1], { schemas: [ItemV2], onMigration }], addTitle)).code).toBe('ASYNC_REQUIRED');
  });

  test("what a release's own step throws or writes wrongly rolls the release back", () => {
    const withStep = (onMigration: (old: any, realm: any) => void) =>
      app([[ItemV1], { schemas: [ItemV2], onMigration }], addTitle);
    const file = fileWith(['a']);
    const thrown = file.refusal(withStep((_, realm) => realm.objects('Nothing')));
    expect(thrown).toMatchObject({ code: 'STEP_FAILED', object: undefined });
    expect(thrown.cause.message).toContain('Nothing');
    const invalid = file.refusal(withStep((_, realm) => realm.create('Item', { id: 8, text: '', title: '' })));
    expect(invalid).toMatchObject({ code: 'INVALID_RESULT', object: { key: 8 }, issues: [{ path: ['title'] }] });
  });
});

describe('shouldRunMigrations', () => {
  test('is asked once, outermost first, with the current and target versions', () => {
    const seen: unknown[] = [];
    const observe = (name: string) => (props: any, next: any) => {
      seen.push([name, props.currentVersion, props.targetVersion, props.releases.map(({ version }: any) => version)]);
      return next();
    };
    const file = fileWith(['a', 'b']);
    const options = { ...latest, hooks: { shouldRunMigrations: [observe('outer'), observe('inner')] } };
    file.migrate(options);
    file.migrate(options);
    expect(seen).toEqual([
      ['outer', 1, 3, [2, 3]],
      ['inner', 1, 3, [2, 3]],
    ]);
    expect(Realm.schemaVersion(file.path)).toBe(3);
  });

  test.each([
    ['SKIPPED', () => false],
    ['ASYNC_REQUIRED', async () => true],
  ])('stops the run with %s', (code, hook) => {
    expect(fileWith(['a']).refusal({ ...latest, hooks: { shouldRunMigrations: [hook] } }).code).toBe(code);
  });
});
