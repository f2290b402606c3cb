export { SchemaV1 } from './schema-v1';
export { SchemaV2 } from './schema-v2';
export { SchemaMetadata, SchemaV3 } from './schema-v3';
