// Runs the tests that need a real Realm engine. Arguments go to Jest.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { CURRENT_VERSIONS, findEngine, packageOf } from './realm-cache.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function node(args, env = {}) {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit', env: { ...process.env, ...env } });
  if (status !== 0) process.exit(status ?? 1);
}

node(['scripts/install-realm.mjs']);
node(['scripts/build.mjs']);

const engine = findEngine();
console.log(`Engine: Realm ${engine.version}. Types and schemas: Realm ${CURRENT_VERSIONS.join(' and ')}.`);
const jest = createRequire(import.meta.url).resolve('jest/bin/jest');
node([jest, '--config', 'test/integrations/realm/jest.config.js', ...process.argv.slice(2)], {
  REALM_ENGINE_PATH: engine.path,
  REALM_PACKAGES: JSON.stringify(Object.fromEntries(CURRENT_VERSIONS.map((version) => [version, packageOf(version)]))),
});
