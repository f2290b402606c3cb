import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** The releases whose types and schema parser are checked, newest first. */
export const CURRENT_VERSIONS = ['20.2.0', '12.15.0'];

/** The last release whose npm package holds the engine's C++ sources. */
export const SOURCE_VERSION = '10.24.0';

export const CACHE = resolve(
  process.env.CLASS_MIGRATOR_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'class-migrator'),
);

export function folderOf(version) {
  return join(CACHE, `realm-${version}`);
}

/** The `realm` package of a current release. */
export function packageOf(version) {
  return join(folderOf(version), 'node_modules/realm');
}

/** The best engine in the cache, if there is one. `REALM_ENGINE=source` passes over the prebuilt ones. */
export function findEngine() {
  const prebuilt = process.env.REALM_ENGINE === 'source' ? [] : CURRENT_VERSIONS;
  const version = prebuilt.find((each) => existsSync(join(folderOf(each), 'engine-works')));
  if (version) return { version, path: packageOf(version) };
  const path = folderOf(SOURCE_VERSION);
  return existsSync(join(path, 'build/realm.node')) ? { version: SOURCE_VERSION, path } : undefined;
}
