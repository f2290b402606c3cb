import { Migration, type MigrationContext, type Migrator } from '../framework';
import { SchemaV1, SchemaV2 } from '../models';

/** Each direction stashes only what the other would get wrong. */
@Migration({ from: SchemaV1, to: SchemaV2, description: 'Drop deprecated; add nullable and description' })
export class SchemaV1ToV2 implements Migrator<SchemaV1, SchemaV2> {
  up({ name, type, required, deprecated }: SchemaV1, context: MigrationContext): SchemaV2 {
    if (deprecated) context.preserve('deprecated', true);
    const unset = context.consume<'absent' | 'null'>('requiredWas');
    const schema: SchemaV2 = {
      name,
      type,
      required,
      nullable: context.consume<boolean>('nullable') ?? false,
      description: context.consume<string>('description') ?? '',
    };
    // The `false` that `down` filled in goes again, but a `true` is an edit that was made in version 1.
    return unset && !required ? Object.assign(schema, { required: unset === 'null' ? null : undefined }) : schema;
  }

  down({ name, type, required, nullable, description }: SchemaV2, context: MigrationContext): SchemaV1 {
    if (nullable) context.preserve('nullable', true);
    if (description !== '') context.preserve('description', description);
    // `@IsOptional` lets `null` through too.
    if (typeof required !== 'boolean') context.preserve('requiredWas', required === null ? 'null' : 'absent');
    return { name, type, required: required ?? false, deprecated: context.consume<boolean>('deprecated') ?? false };
  }
}
