/** The classes, migrations or options are wrong. Unlike a `MigrationError`, it does not depend on the data. */
export class DefinitionError extends Error {
  override readonly name = 'DefinitionError';
}
