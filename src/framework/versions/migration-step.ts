import { schemaOf } from '../decorators/schema.decorator';
import type { Class } from '../types';

/** One move from a version to another: a migration, run up or down. */
export interface MigrationStep {
  /** The migrator's class. */
  readonly migration: Class;
  readonly direction: 'up' | 'down';
  /** The class that this step takes. For `down` it is the migration's `to`. */
  readonly from: Class;
  /** The class that this step gives. */
  readonly to: Class;
  readonly description: string | undefined;
}

/** Names a step in a message: `SplitName.up (user 1 → 2)`. */
export function stepLabel(step: MigrationStep): string {
  const [from, to] = [schemaOf(step.from), schemaOf(step.to)];
  return `${step.migration.name}.${step.direction} (${from?.name} ${from?.version} → ${to?.version})`;
}
