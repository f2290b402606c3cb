import { Migration, type MigrationContext, type Migrator } from '../framework';
import { SchemaV2, SchemaV3, type SchemaMetadata } from '../models';

const MIGRATED: SchemaMetadata = { source: 'migration', version: 3 };

/** A rename needs no stash. `metadata` does, unless it is what `up` would fill in again. */
@Migration({ from: SchemaV2, to: SchemaV3, description: 'Rename nullable to allowNull; add metadata' })
export class SchemaV2ToV3 implements Migrator<SchemaV2, SchemaV3> {
  up({ name, type, required, nullable, description }: SchemaV2, context: MigrationContext): SchemaV3 {
    const metadata = context.consume<SchemaMetadata>('metadata') ?? MIGRATED;
    return { name, type, required, description, allowNull: nullable, metadata };
  }

  down({ name, type, required, description, allowNull, metadata }: SchemaV3, context: MigrationContext): SchemaV2 {
    const { source, version } = metadata;
    if (source !== MIGRATED.source || version !== MIGRATED.version) context.preserve('metadata', { source, version });
    return { name, type, required, description, nullable: allowNull };
  }
}
