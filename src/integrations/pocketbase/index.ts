export { Collection, type CollectionOptions } from './collection.decorator';
export { Field, Relation, type FieldOptions, type RelationOptions } from './field.decorator';
export { generate, status, types, type GenerateOptions, type MigrationPlan } from './project';
