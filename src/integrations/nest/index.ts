export { MigrationModule } from './module/migration.module';
export type {
  ApiOptions,
  MigrationFeatureOptions,
  MigrationModuleAsyncOptions,
  MigrationModuleOptions,
  ReleaseUse,
} from './module/module-options';
export { ReleaseService } from './module/release.service';
export { ReleaseDocs } from './openapi/release-docs';
export { CurrentRelease, UpdateBody, type Update } from './routes/param.decorators';
export { InReleases, Returns, Unversioned } from './routes/route.decorators';
