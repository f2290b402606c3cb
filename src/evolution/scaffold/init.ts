import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CONFIG_FILES } from '../config-files';
import type { ProjectOptions } from '../lock/lock';
import { Draft, type ScaffoldResult } from './draft';
import { ModuleStyle } from './module-style';

/** The options of `init`. */
export interface InitOptions extends ProjectOptions {
  /** The folder that gets `models` and `migrations`. The default is `src`. */
  readonly dir?: string;
}

const MODEL = `import { Schema } from 'class-migrator';
import { IsEmail, IsOptional, IsString } from 'class-validator';

@Schema({ name: 'user', version: 1 })
export class UserV1 {
  @IsString()
  name!: string;

  @IsOptional()
  @IsEmail()
  email?: string;
}
`;

const TSCONFIG = `{
  "compilerOptions": {
    "target": "es2022",
    "module": "nodenext",
    "strict": true,
    "experimentalDecorators": true,
    "skipLibCheck": true,
    "rootDir": ".",
    "outDir": "dist"
  }
}
`;

/** Sets up a config, a first model and a migrations folder. It overwrites nothing. */
export async function init({ root: given = '.', dir = 'src' }: InitOptions = {}): Promise<ScaffoldResult> {
  const root = resolve(given);
  const draft = new Draft(root);
  const existing = CONFIG_FILES.find((name) => existsSync(join(root, name)));
  if (existing)
    return { created: [], edited: [], notes: [`${existing} exists already, so there is nothing to set up.`] };

  const style = new ModuleStyle(root, []);
  const [config, model, lists] = [
    CONFIG_FILES[0] as string,
    join(dir, 'models/user.v1.ts'),
    join(dir, 'migrations/index.ts'),
  ].map((path) => resolve(root, path)) as [string, string, string];
  const create = async (path: string, lines: (string | false)[]): Promise<void> =>
    draft.create(path, await style.format(lines.filter((line) => line !== false).join('\n'), path));
  const [hasModel, hasLists] = [model, lists].map((path) => !existsSync(path)) as [boolean, boolean];
  for (const path of [model, lists].filter((each) => existsSync(each)))
    draft.notes.push(`${draft.name(path)} exists already, and was left alone.`);

  const schemas = hasModel ? '[UserV1]' : '[]';
  const importModel = (from: string): string | false => hasModel && style.import('{ UserV1 }', from, model);
  if (hasModel) await create(model, [MODEL]);
  if (hasLists) {
    await create(lists, [
      importModel(lists),
      hasModel && '',
      '// `class-migrator bump` and `class-migrator generate` add to these lists. Give both to your MigrationRunner.',
      `export const schemas = ${schemas};`,
      'export const migrations = [];\n',
    ]);
  }
  await create(config, [
    "import { defineConfig } from 'class-migrator';",
    hasLists ? style.import('{ migrations, schemas }', config, lists) : importModel(config),
    `\nexport default defineConfig({ ${hasLists ? 'migrations, schemas' : `migrations: [], schemas: ${schemas}`} });\n`,
  ]);

  const tsconfig = join(root, 'tsconfig.json');
  if (!existsSync(tsconfig)) draft.create(tsconfig, TSCONFIG);
  else if (
    !/^\s*(?!\/[/*])[^\n/]*"(experimentalDecorators"\s*:\s*true|extends")/m.test(readFileSync(tsconfig, 'utf8'))
  ) {
    draft.notes.push('Set "experimentalDecorators": true in tsconfig.json, which class-validator needs.');
  }
  return draft.write();
}
