// Fills the cache with what `npm run test:realm` needs: the packages of the current releases, and one engine that runs.
import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { CURRENT_VERSIONS, findEngine, folderOf, packageOf, SOURCE_VERSION } from './realm-cache.mjs';

const NPM_QUIET = ['--no-audit', '--no-fund', '--loglevel=error'];
const DEBIAN_PACKAGES = 'g++ cmake ninja-build libssl-dev zlib1g-dev';
// Parsing these once, and not in each of some 300 files, is most of what keeps the build short.
const COMMON_HEADERS = [
  ...'algorithm array atomic chrono condition_variable functional iomanip iostream map memory mutex'.split(' '),
  ...'optional random set sstream string thread unordered_map unordered_set vector'.split(' '),
  ...['db', 'table', 'list'].map((name) => `realm/${name}.hpp`),
];

process.env.REALM_DISABLE_ANALYTICS = '1';
CURRENT_VERSIONS.forEach(installPackage);
if (process.env.REALM_ENGINE !== 'source') CURRENT_VERSIONS.some(fetchPrebuilt);
if (!findEngine()) buildFromSource(folderOf(SOURCE_VERSION));

function run(cwd, command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: ['ignore', 'inherit', 'inherit'] });
  if (status !== 0) throw new Error(`\`${command} ${args.join(' ')}\` failed in ${cwd}.`, { cause: error });
}

function installPackage(version) {
  const folder = folderOf(version);
  if (existsSync(join(folder, 'installed'))) return;
  console.log(`Installing realm@${version} in ${folder}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  run(folder, 'npm', 'install', `realm@${version}`, '--ignore-scripts', ...NPM_QUIET);
  // The libraries for phones are nearly all of the package's size.
  for (const platform of ['android', 'apple']) {
    rmSync(join(packageOf(version), 'prebuilds', platform), { recursive: true, force: true });
  }
  writeFileSync(join(folder, 'installed'), '');
}

// Realm's install script reports success even when its download fails, so only opening a database tells.
function fetchPrebuilt(version) {
  const cwd = folderOf(version);
  const [works, failed] = ['engine-works', 'engine-failed'].map((name) => join(cwd, name));
  if (existsSync(works) || existsSync(failed)) return existsSync(works);
  spawnSync('npm', ['rebuild', 'realm', ...NPM_QUIET], { cwd, stdio: 'ignore', timeout: 120_000 });
  const probe = "new (require('realm'))({ inMemory: true, schema: [] }).close(); process.exit(0)";
  const opens = spawnSync(process.execPath, ['-e', probe], { cwd, stdio: 'ignore', timeout: 60_000 }).status === 0;
  writeFileSync(opens ? works : failed, '');
  if (!opens) console.log(`No prebuilt engine of realm@${version} could be installed. Delete ${failed} to try again.`);
  return opens;
}

function buildFromSource(folder) {
  const headers = join(dirname(process.execPath), '../include/node');
  const missing = ['c++', 'cmake', 'ninja'].filter((tool) => spawnSync(tool, ['--version']).status !== 0);
  if (!existsSync(join(headers, 'node_api.h'))) missing.push(`Node's headers in ${headers}`);
  if (missing.length > 0) {
    throw new Error(`Building Realm needs ${missing.join(', ')}. On Debian: apt-get install ${DEBIAN_PACKAGES}`);
  }
  console.log(`Building realm@${SOURCE_VERSION} in ${folder}. This takes some minutes, once.`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  unpackSources(folder);
  const coreVersion = completeCMakeFiles(folder);
  const settings = {
    CMAKE_BUILD_TYPE: 'Release',
    // Unoptimised, for a short build. Times on this engine compare only with each other.
    CMAKE_CXX_FLAGS_RELEASE: '-w -O0 -DNDEBUG',
    CMAKE_C_FLAGS_RELEASE: '-w -O0',
    CMAKE_LIBRARY_OUTPUT_DIRECTORY: join(folder, 'build'),
    CMAKE_JS_INC: headers,
    CMAKE_JS_VERSION: 1,
    REALM_VERSION: coreVersion,
    REALM_USE_SYSTEM_OPENSSL: 'ON',
  };
  const flags = Object.entries(settings).map(([name, value]) => `-D${name}=${value}`);
  run(folder, 'cmake', '-G', 'Ninja', '-B', 'build', ...flags);
  run(folder, 'cmake', '--build', 'build', '--target', 'realm-js', '--parallel', String(availableParallelism()));
}

function unpackSources(folder) {
  const archive = `realm-${SOURCE_VERSION}.tgz`;
  run(folder, 'npm', 'pack', `realm@${SOURCE_VERSION}`, '--silent');
  run(folder, 'tar', '--extract', '--file', archive, '--strip-components', '1');
  rmSync(join(folder, archive));
  const manifest = join(folder, 'package.json');
  const published = JSON.parse(readFileSync(manifest, 'utf8'));
  writeFileSync(manifest, JSON.stringify({ ...published, devDependencies: undefined, workspaces: undefined }));
  run(folder, 'npm', 'install', '--ignore-scripts', '--legacy-peer-deps', ...NPM_QUIET);
}

/** The package lacks the CMake modules that realm-core includes. Of all that they do, the build needs the version. */
function completeCMakeFiles(folder) {
  const core = join(folder, 'vendor/realm-core');
  const version = '12.12.0';
  const [major, minor, patch] = version.split('.');
  const variables = {
    DEP_VERSION: version,
    DEP_OPENSSL_VERSION: '3.0.0',
    CONFIG_VERSION: version,
    CONFIG_VERSION_MAJOR: major,
    CONFIG_VERSION_MINOR: minor,
    CONFIG_VERSION_PATCH: patch,
  };
  const GetVersion = Object.entries(variables).map(([name, value]) => `set(${name} ${value})\n`);
  mkdirSync(join(core, 'tools/cmake'), { recursive: true });
  for (const [name, lines] of Object.entries({ GetVersion, Utilities: [], SpecialtyBuilds: [], CodeCoverage: [] })) {
    writeFileSync(join(core, `tools/cmake/${name}.cmake`), lines.join(''));
  }

  const includes = COMMON_HEADERS.map((name) => `#include <${name}>\n`).join('');
  writeFileSync(join(folder, 'common.h'), `#ifdef __cplusplus\n${includes}#endif\n`);
  for (const target of ['Storage', 'ObjectStore', 'Sync']) {
    const line = `target_precompile_headers(${target} PRIVATE "\${CMAKE_SOURCE_DIR}/common.h")`;
    appendFileSync(join(folder, 'CMakeLists.txt'), `\n${line}\n`);
  }
  const exception = 'set_property(SOURCE backup_restore.cpp PROPERTY SKIP_PRECOMPILE_HEADERS TRUE)';
  appendFileSync(join(core, 'src/realm/CMakeLists.txt'), `\n${exception}\n`);
  return version;
}
