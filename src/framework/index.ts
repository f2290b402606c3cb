import 'reflect-metadata';

export { defineConfig, type MigratorConfig } from './config';
export { Migration, type MigrationOptions, type Migrator } from './decorators/migration.decorator';
export { OmitFields } from './decorators/omit-fields';
export { Schema, type RecordIssue, type SchemaOptions } from './decorators/schema.decorator';
export { DefinitionError } from './errors/definition.error';
export type { Issue } from './errors/issue';
export { MigrationError, type MigrationErrorCode } from './errors/migration.error';
export type { MigrationWarning } from './errors/warning';
export type { Middleware, MigrationHooks, ShouldRunProps, StepProps } from './runner/hooks';
export { MigrationRunner, type MigrationResult, type SerializeOptions } from './runner/migration-runner';
export type { RunnerOptions } from './runner/options';
export type { MigrateOptions, MigrationContext, StashOptions } from './stash/migration-context';
export type { Class, Fields, Version } from './types';
export type { UpdateOptions } from './update/update';
export type { Deprecation } from './versions/deprecation';
export type { MigrationStep } from './versions/migration-step';
export type { Release } from './versions/releases';
