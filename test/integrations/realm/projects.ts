import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from '../../support/command';

/** The folders of the current `realm` packages, by version, newest first. */
export const PACKAGES: Record<string, string> = JSON.parse(process.env.REALM_PACKAGES ?? '{}');

/** The files of a `realm` package that has a current release's types, and the engine under test. */
export function realmPackage(folder = Object.values(PACKAGES)[0]) {
  const [types, engine] = [join(folder, 'dist/public-types/index'), join(ROOT, 'test/integrations/realm/engine.cjs')];
  return {
    'node_modules/realm/package.json': '{ "name": "realm" }',
    'node_modules/realm/index.d.ts': `import Realm = require(${JSON.stringify(types)});\nexport = Realm;\n`,
    // Later engines keep the event loop alive after the last Realm is closed.
    'node_modules/realm/index.js': `module.exports = require(${JSON.stringify(engine)});
      setTimeout(() => process.exit(), 5000).unref();`,
  };
}

/** Runs code that uses `openNotes` in a copy of the example, and gives what it prints. */
export function runScript(project: { cwd: string; write(name: string, text: string): void }, code: string) {
  project.write('tsconfig.json', '{ "compilerOptions": { "experimentalDecorators": true } }');
  project.write('script.ts', `import { openNotes } from './database';\n${code}\nprocess.exit(0);\n`);
  return execFileSync(join(ROOT, 'node_modules/.bin/tsx'), ['script.ts'], { cwd: project.cwd, encoding: 'utf8' });
}
