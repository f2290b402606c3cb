import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = process.cwd();
export const BIN = join(ROOT, 'dist/cli/main.js');

/** Runs the built command in a child process. */
export function run(args: string[], options: { cwd?: string; input?: string | Buffer; env?: object } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], {
    cwd: options.cwd ?? tmpdir(),
    input: options.input ?? '',
    env: { ...process.env, ...options.env },
    encoding: 'utf8',
    maxBuffer: 1 << 30,
  });
  return { status, stdout, stderr };
}

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A temporary folder with the given files. It is removed after the test file. */
export function scratch(files: Record<string, string | Buffer> = {}) {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'class-migrator-test-')));
  folders.push(cwd);
  const write = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return {
    cwd,
    write,
    read: (name: string) => readFileSync(join(cwd, name), 'utf8'),
    run: (...args: string[]) => run(args, { cwd }),
  };
}

/** A scratch folder in which the built package, its peers and the named dev dependencies can be imported. */
export function linkedProject(files: Record<string, string | Buffer> = {}, packages: string[] = []) {
  const project = scratch(files);
  const link = (name: string, target: string) => {
    mkdirSync(dirname(join(project.cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(target, join(project.cwd, 'node_modules', name), 'junction');
  };
  link('class-migrator', ROOT);
  for (const name of ['class-validator', 'class-transformer', 'reflect-metadata', ...packages]) {
    link(name, join(ROOT, 'node_modules', name));
  }
  return project;
}
