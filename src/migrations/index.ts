export { migrateToV2, migrateToV3, schemaMigrations } from './migrate-schema';
export { SchemaV1ToV2 } from './schema-v1-to-v2.migration';
export { SchemaV2ToV3 } from './schema-v2-to-v3.migration';
