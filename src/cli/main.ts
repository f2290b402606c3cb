#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { EvolutionError } from '../evolution/evolution.error';
import { DefinitionError } from '../framework';
import * as backfill from './commands/backfill.command';
import * as check from './commands/check.command';
import * as describe from './commands/describe.command';
import * as migrate from './commands/migrate.command';
import * as pocketbase from './commands/pocketbase.command';
import * as scaffold from './commands/scaffold.command';
import * as validate from './commands/validate.command';
import { UsageError } from './usage.error';

async function main(): Promise<void> {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string };
  const program = new Command('class-migrator')
    .description('Migrates versioned records, and checks that your migrations are whole.')
    .version(version)
    .option('-c, --config <file>', 'the config file (default: the nearest class-migrator.config.ts)')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Run with --help for usage.')
    .exitOverride();
  for (const command of [migrate, validate, scaffold, describe, check, backfill, pocketbase]) command.register(program);
  await program.parseAsync();
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
    return;
  }
  const isUsage = error instanceof UsageError || error instanceof DefinitionError;
  const isSystem = error instanceof Error && 'code' in error;
  console.error(isUsage || isSystem || error instanceof EvolutionError ? `error: ${error.message}` : error);
  process.exitCode = isUsage ? 2 : 1;
}

// The reader of a pipe has seen all that it wants.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') fail(error);
  process.exit();
});
process.stderr.on('error', () => undefined);

// A config may have opened a connection or a timer, which must not keep the command alive.
void main()
  .catch(fail)
  .then(() => process.stdout.write('', () => process.stderr.write('', () => process.exit())));
