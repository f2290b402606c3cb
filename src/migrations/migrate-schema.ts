import { MigrationRunner } from '../framework';
import { SchemaV1, SchemaV2, SchemaV3 } from '../models';
import { SchemaV1ToV2 } from './schema-v1-to-v2.migration';
import { SchemaV2ToV3 } from './schema-v2-to-v3.migration';

/** The migrations of the built-in chain, for a runner of your own. */
export const schemaMigrations = [SchemaV1ToV2, SchemaV2ToV3] as const;

let runner: MigrationRunner | undefined;

function schemaRunner(): MigrationRunner {
  return (runner ??= new MigrationRunner({ migrations: schemaMigrations }));
}

/** Migrates a version 1 definition, an instance or a literal, to a validated `SchemaV2`. */
export function migrateToV2(schema: SchemaV1): SchemaV2 {
  return schemaRunner().migrateSync(schema, SchemaV2, { from: SchemaV1 });
}

/** Migrates a version 2 definition, an instance or a literal, to a validated `SchemaV3`. */
export function migrateToV3(schema: SchemaV2): SchemaV3 {
  return schemaRunner().migrateSync(schema, SchemaV3, { from: SchemaV2 });
}
