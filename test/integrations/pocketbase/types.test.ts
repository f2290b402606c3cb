import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { Schema } from 'class-migrator';
import { Field, Relation } from 'class-migrator/pocketbase';
import { Exclude, Type } from 'class-transformer';
import { IsIn, IsInt, IsOptional, IsString, ValidateNested } from 'class-validator';
import { buildSync } from 'esbuild';
import { linkedProject, ROOT } from '../../support/command';
import { define } from '../../support/define';
import { EXAMPLE } from './blog-history';
import { collection, project } from './project';

const USE = `
import type PocketBase from 'pocketbase';
import { Field } from 'class-migrator/pocketbase';
import { connect } from './client.js';
import type { PostsRecord, UsersResponse } from './pocketbase-types.js';
import type * as Odd from './odd.js';

const pb = connect('');
const sdk: PocketBase = pb;
const post = await pb.collection('posts').getOne('');
const status: 'draft' | 'published' = post.status;
const tag: string | undefined = post.expand?.comments_via_post?.[0].expand?.post?.expand?.tags?.[0].name;
const user: UsersResponse = (await pb.collection('users').authWithPassword('', '')).record;
const other: string = (await pb.collection('a_view').getOne('')).anything;
// @ts-expect-error the field was renamed
post.content;
// @ts-expect-error a relation to many is a list
post.expand?.tags?.name;
// @ts-expect-error a json field may be null
post.seo.description;
// @ts-expect-error a password is never sent back
user.password;
// @ts-expect-error the title is required
const untitled: PostsRecord = { body: '', status: 'draft', author: '' };
// @ts-expect-error a text field has no thumbs
Field({ type: 'text', thumbs: [] });

declare const odd: Odd._2faResponse;
const quote: "it's" | '"*/' = odd.kind;
const depth: number | undefined = odd.tree?.depth;
const radius = odd.figure?.kind === 'circle' ? odd.figure.radius.toFixed() : odd.figure?.side.toFixed();
const profile: Odd.AB_2Response | undefined = odd.expand?.aB_via_owner;
// @ts-expect-error only superusers see it
const secret: string = odd.secret;
`;

it('the types compile against the SDK, and catch mistakes', () => {
  const Tree = define({ depth: [IsInt()], next: [IsOptional(), ValidateNested(), Type(() => Tree)] });
  Schema({ name: 'tree', version: 1 })(Tree);
  const subTypes = [
    { name: 'circle', value: define({ radius: [IsInt()] }) },
    { name: 'square', value: define({ side: [IsInt()] }) },
  ];
  const odd = collection('2fa', {
    kind: [IsIn(["it's", '"*/'])],
    tree: [ValidateNested(), Type(() => Tree)],
    figure: [ValidateNested(), Type(() => Object, { discriminator: { property: 'kind', subTypes } })],
    secret: [IsString(), Exclude()],
    free: [Field({ type: 'json' })],
  });
  const profiles = collection(
    { name: 'aB', indexes: [{ fields: ['owner'], unique: true }] },
    { owner: [Relation(() => odd)] },
  );
  const example = (name: string) => readFileSync(join(EXAMPLE, name), 'utf8');
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'esnext',
    moduleResolution: 'bundler',
    target: 'es2022',
    verbatimModuleSyntax: true,
    experimentalDecorators: true,
  };
  const app = linkedProject(
    {
      ...Object.fromEntries(['blog.ts', 'client.ts', 'pocketbase-types.ts'].map((name) => [name, example(name)])),
      'odd.ts': project().types(odd, collection('a_b'), profiles),
      'use.ts': USE,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    },
    ['pocketbase'],
  );
  const { status, stdout } = spawnSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], {
    cwd: app.cwd,
    encoding: 'utf8',
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});

it('the decorated classes bundle for a browser, and load without Node', () => {
  const { outputFiles } = buildSync({
    entryPoints: [join(EXAMPLE, 'blog.ts')],
    bundle: true,
    write: false,
    platform: 'browser',
    globalName: 'blog',
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
  });
  expect(runInNewContext(`${outputFiles[0].text}; new blog.Post().featured`)).toBe(false);
});
