import 'reflect-metadata';

export {
  Indexed,
  KeepStash,
  LinkingObjects,
  PrimaryKey,
  RealmField,
  ToMany,
  ToOne,
  type RealmFieldOptions,
} from './decorators';
export { migrateRealm } from './migrate-realm';
export type { MigrateRealmOptions, RealmRelease, RealmRunProps } from './options';
export { paginate, type Page } from './paginate';
export { RealmMigrationError } from './realm-migration.error';
