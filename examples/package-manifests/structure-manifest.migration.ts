import { Migration, type MigrationContext, type Migrator } from 'class-migrator';
import { LooseManifest, Manifest } from './manifest';
import { parsePerson } from './parse-person';

@Migration({ from: LooseManifest, to: Manifest, description: 'Give author, repository, bin and license one spelling' })
export class StructureManifest implements Migrator<LooseManifest, Manifest> {
  up({ name, author, repository, bin, license }: LooseManifest, context: MigrationContext): Manifest {
    const isOldLicense = typeof license === 'object' && license !== null;
    // An SPDX expression has no room for the rest of the object.
    if (isOldLicense && Object.keys(license).length > 1) context.preserve('license', license);
    return {
      name,
      author: typeof author === 'string' ? parsePerson(author) : author,
      repository: typeof repository === 'string' ? { type: 'git', url: repository } : repository,
      bin: typeof bin === 'string' ? { [commandName(name ?? '')]: bin } : bin,
      license: isOldLicense ? license.type : license,
    };
  }
}

function commandName(packageName: string): string {
  return packageName.replace(/^@[^/]*\//, '');
}
