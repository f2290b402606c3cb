import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ScaffoldResult } from '../../evolution';
import { requireProject } from '../config/load-project';

interface GenerateFlags {
  rename?: Record<string, string>;
  force?: boolean;
  preserve?: boolean;
  dir?: string;
}

/** `init`, `bump` and `generate`: the commands that write source files. */
export function register(program: Command): void {
  program
    .command('init')
    .description('set up a config, a first model and a migrations folder')
    .option('--dir <folder>', 'the folder that gets models and migrations', 'src')
    .action(async (flags: { dir: string }) => {
      const { init } = await import('../../evolution/index.js');
      report(await init(flags));
    });

  program
    .command('bump')
    .description("copy a family's newest class to the next version's file")
    .argument('<family>', 'the name in @Schema')
    .option('--to <version>', 'the new version (default: the next integer or major version, or today)')
    .action(async (family: string, flags: { to?: string }, command: Command) => {
      const { bump } = await import('../../evolution/index.js');
      const project = await requireProject(command);
      report(await bump(project.config, family, { ...project, version: flags.to }));
    });

  program
    .command('generate')
    .description('write and register a migrator for each version that lacks one')
    .option('--rename <old=new>', 'a field that was renamed; may be repeated', addRename)
    .option('--preserve', 'stash the fields that the new version lacks')
    .addOption(new Option('--force', 'drop the fields that the new version lacks').conflicts('preserve'))
    .option('--dir <folder>', 'where to write (default: beside the last migration)')
    .action(async (flags: GenerateFlags, command: Command) => {
      const { generate } = await import('../../evolution/index.js');
      const project = await requireProject(command);
      report(await generate(project.config, { ...project, ...flags, renames: flags.rename }));
    });
}

function addRename(pair: string, renames: Record<string, string> = {}): Record<string, string> {
  const [, old, name] = /^([^=]+)=([^=]+)$/.exec(pair) ?? [];
  if (!old || !name) throw new InvalidArgumentError('Write it as old=new.');
  return { ...renames, [old]: name };
}

function report({ created, edited, notes }: ScaffoldResult): void {
  for (const line of [
    ...created.map((path) => `created ${path}`),
    ...edited.map((path) => `edited  ${path}`),
    ...notes,
  ])
    console.error(line);
}
