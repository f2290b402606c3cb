import { join } from 'node:path';
import { linkedProject, run } from '../support/command';

const MODEL = `
import { Schema } from 'class-migrator';
import { IsString } from 'class-validator';
@Schema({ name: 'note', version: 1 })
export class NoteV1 { @IsString() text!: string; }
`;
const config = (model, prelude = '') => `
import { defineConfig, Migration, Schema } from 'class-migrator';
import { IsString } from 'class-validator';
import { NoteV1 } from '${model}';
${prelude}
@Schema({ name: 'note', version: 2 })
class NoteV2 { @IsString() body!: string; }
@Migration({ from: NoteV1, to: NoteV2 })
class Rename { up({ text }: NoteV1) { return { body: text }; } }
export default defineConfig({ migrations: [Rename] });
`;
const TSCONFIG =
  '{ /* as users write it */ "compilerOptions": { "paths": { "@models/*": ["./src/*"] } }, "include": ["src"], }';

it.each([
  ['CommonJS, with paths', { 'tsconfig.json': TSCONFIG, 'class-migrator.config.ts': config('@models/note') }],
  ['CommonJS, with no tsconfig', { 'class-migrator.config.ts': config('./src/note', 'setInterval(() => {}, 1000);') }],
  ['CommonJS, with an .mts config', { 'class-migrator.config.mts': config('./src/note.js', 'await 0;') }],
  [
    'ESM, with paths and top-level await',
    {
      'package.json': '{ "type": "module" }',
      'tsconfig.json': TSCONFIG,
      'class-migrator.config.ts': config('@models/note.js', 'await 0;'),
    },
  ],
])('loads the nearest config of a project in %s', (_, files) => {
  const project = linkedProject({ 'package.json': '{}', 'src/note.ts': MODEL, ...files });
  expect(run(['migrate'], { cwd: join(project.cwd, 'src'), input: '{"text":"a"}' })).toEqual({
    status: 0,
    stdout: '{"schemaVersion":2,"body":"a"}\n',
    stderr: 'Migrated 1 record to note 2: 1 from note 1.\n',
  });
});

it.each([
  ['export default {', 'class-migrator.config.ts could not be loaded'],
  ['export const config = {};', 'must `export default defineConfig'],
  ['export default { migrations: [class Bare {}] };', 'Bare has no @Migration'],
])('exits with 2 for the config %j', (source, message) => {
  expect(linkedProject({ 'class-migrator.config.ts': source }).run('migrate')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
