import { defineConfig } from 'class-migrator';
import { StructureManifest } from './structure-manifest.migration';

export default defineConfig({
  migrations: [StructureManifest],
  unknownKeys: 'keep',
  // A manifest with no shorthand fits both versions, and the migration leaves it as it is.
  detectVersion: (manifest) => (manifest.schemaVersion === undefined ? 1 : undefined),
});
