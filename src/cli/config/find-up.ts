import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** The nearest file with one of the names, in the folder or above it. The search ends at a folder called `boundary`. */
export function findUp(folder: string, names: readonly string[], boundary?: string): string | undefined {
  if (basename(folder) === boundary) return undefined;
  const found = names.map((name) => join(folder, name)).find((file) => existsSync(file));
  return found ?? (dirname(folder) === folder ? undefined : findUp(dirname(folder), names, boundary));
}
