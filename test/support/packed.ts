import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratch } from './command';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

export function npm(cwd: string, ...args: string[]) {
  return execFileSync('npm', args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });
}

/** Packs the built package. It packs a copy, since `prepare` would rebuild `dist` under the other tests. */
export function pack() {
  const copy = scratch({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const name of [...manifest.files, 'README.md', 'LICENSE'].filter((name) => existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, name), join(copy.cwd, name), { recursive: true });
  }
  return join(copy.cwd, npm(copy.cwd, 'pack', '--silent').trim());
}

/** A project outside the checkout with the packed package installed. A bare name gets our dev dependency's range. */
export function packedProject(files: Record<string, string> = {}, packages: string[] = []) {
  const project = scratch({ 'package.json': '{ "private": true }', ...files });
  const specs = packages.map((name) =>
    manifest.devDependencies[name] ? `${name}@${manifest.devDependencies[name]}` : name,
  );
  npm(project.cwd, 'install', '--prefer-offline', '--no-audit', '--no-fund', pack(), ...specs);
  return project;
}
