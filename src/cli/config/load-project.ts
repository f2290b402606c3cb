import { existsSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import type { Command } from 'commander';
import { CONFIG_FILES } from '../../evolution/config-files';
import { DefinitionError, type MigratorConfig } from '../../framework';
import { schemaMigrations } from '../../migrations';
import { UsageError } from '../usage.error';
import { findUp } from './find-up';
import { importModule } from './import-typescript';

/** The user's config and where it lives. */
export interface Project {
  readonly config: MigratorConfig;
  /** `undefined` when there is no config, and the built-in chain stands in. */
  readonly configFile: string | undefined;
  /** The folder of the config, or else the current one. */
  readonly root: string;
}

/** Loads the config that `--config` names, or else the nearest one. */
export async function loadProject(command: Command): Promise<Project> {
  const named = command.optsWithGlobals<{ config?: string }>().config;
  if (named !== undefined && !existsSync(named)) throw new UsageError(`The config ${named} does not exist.`);
  const configFile = named === undefined ? findUp(process.cwd(), CONFIG_FILES) : resolve(named);
  if (!configFile) return { config: { migrations: schemaMigrations }, configFile, root: process.cwd() };
  return { config: await importConfig(configFile), configFile, root: dirname(configFile) };
}

/** Like `loadProject`, for a command that makes no sense without a config. */
export async function requireProject(command: Command): Promise<Project & { configFile: string }> {
  const { configFile, ...project } = await loadProject(command);
  if (configFile) return { ...project, configFile };
  throw new UsageError(
    'There is no class-migrator.config.ts here or above. Run `class-migrator init`, or pass --config.',
  );
}

async function importConfig(file: string): Promise<MigratorConfig> {
  const name = relative(process.cwd(), file);
  // Data goes to stdout, so what the user's code logs must not.
  console.log = console.info = console.debug = console.error;
  let config: unknown;
  try {
    config = await importModule(file);
  } catch (error) {
    if (error instanceof DefinitionError) throw error;
    throw new UsageError(`${name} could not be loaded: ${explain(error)}`, { cause: error });
  }
  // A CommonJS module's default export lies one level deeper.
  while (typeof config === 'object' && config !== null && 'default' in config) config = await config.default;
  const { migrations, schemas, releases, pocketbase } = (config ?? {}) as MigratorConfig;
  const lists = [migrations, schemas, releases, pocketbase?.collections].filter((list) => list !== undefined);
  if (lists.length > 0 && lists.every((list) => Array.isArray(list))) return config as MigratorConfig;
  throw new UsageError(`${name} must \`export default defineConfig({ migrations: [...] })\`.`);
}

function explain(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const fix = /top-level await/i.test(message)
    ? '\nIn a CommonJS project, name the file class-migrator.config.mts.'
    : '';
  return message + fix;
}
