import { createRequire } from 'node:module';
import { join } from 'node:path';
import { UsageError } from '../usage.error';

/** The first of the optional packages that is installed, in the user's project or else beside this one. */
export function loadDriver<T>(root: string, purpose: string, ...names: string[]): T {
  for (const load of [createRequire(join(root, 'package.json')), createRequire(__filename)]) {
    const name = names.find((candidate) => isInstalled(load, candidate));
    if (name) return load(name) as T;
  }
  throw new UsageError(`${purpose} needs ${names.join(' or ')}. Run \`npm install ${names.at(-1)}\`.`);
}

function isInstalled(load: NodeJS.Require, name: string): boolean {
  try {
    load.resolve(name);
    return true;
  } catch {
    return false;
  }
}
