import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { linkedProject, ROOT } from '../support/command';

const tool = (cwd, command, args) => spawnSync(command, args, { cwd, encoding: 'utf8' });
const FLAGS = ['--strict', '--experimentalDecorators', '--module', 'nodenext', '--target', 'es2022', '--skipLibCheck'];
const tsc = (cwd, ...args) => tool(cwd, join(ROOT, 'node_modules/.bin/tsc'), [...FLAGS, ...args]);

// Each `@ts-expect-error` is an error itself when the line below it compiles.
it('refuses at compile time what does not fit', () => {
  const { cwd } = linkedProject({
    'use.ts': `
      import { Migration, MigrationRunner, OmitFields, Schema, SchemaV1, SchemaV2, migrateToV2, migrateToV3 } from 'class-migrator';

      const two = migrateToV2({ name: 'user', type: 'object', required: true, deprecated: false });
      const three = migrateToV3({ name: 'user', type: 'object', nullable: true, description: 'User schema' });
      export const kept: [boolean, boolean, number] = [two.nullable, three.allowNull, three.metadata.version];
      // @ts-expect-error
      two.deprecated;
      // @ts-expect-error
      three.nullable;
      // @ts-expect-error
      OmitFields(SchemaV1, ['nope']);
      // @ts-expect-error
      new MigrationRunner().migrateSync({}, SchemaV2).deprecated;

      @Schema({ name: 'a', version: 1, validate: (record: A) => (record.n < 0 ? ['n is negative'] : []) })
      class A { n!: number; }
      class B { text!: string; shout(): string { return this.text; } }

      @Migration({ from: A, to: B })
      class Fits { async up({ n }: A) { return { text: String(n) }; } down(b: B): A { return { n: b.shout().length }; } }
      // @ts-expect-error
      @Migration({ from: A, to: B })
      class WrongResult { up({ n }: A) { return { text: n }; } }
      // @ts-expect-error
      @Migration({ from: A, to: B })
      class WrongInput { up(a: A & { more: 1 }) { return { text: '' }; } }
      // @ts-expect-error
      @Migration({ from: A, to: B })
      class WrongDown { up() { return { text: '' }; } down(b: B) { return b; } }
      // @ts-expect-error
      @Migration({ from: A, to: B })
      class NoUp {}
      new MigrationRunner({ migrations: [Fits, new Fits()] });`,
  });
  expect(tsc(cwd, '--noEmit', 'use.ts')).toMatchObject({ status: 0, stdout: '' });
});

it.each(['true', 'false'])(
  'works with DTOs from @nestjs/mapped-types when useDefineForClassFields is %s',
  (setting) => {
    const source = `
    import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/mapped-types';
    import { Migration, MigrationRunner, Schema } from 'class-migrator';
    import { Expose, Transform, Type } from 'class-transformer';
    import { IsDate, IsInt, IsString } from 'class-validator';

    @Schema({ name: 'user', version: 1 })
    class V1 {
      @Expose({ name: 'user_name' }) @IsString() name!: string;
      @Type(() => Date) @IsDate() born!: Date;
      @Transform(({ value }) => value * 100) @IsInt() cents!: number;
      @IsInt() size = 3;
      @IsString() fax!: string;
    }
    @Schema({ name: 'user', version: 2 })
    class V2 extends IntersectionType(OmitType(V1, ['fax', 'name']), PartialType(PickType(V1, ['name']))) {}
    @Migration({ from: V1, to: V2 })
    class Up { up(user: V1) { return { ...user }; } }

    for (const compiled of [false, true]) {
      const runner = new MigrationRunner({ migrations: [Up], compiled });
      const user = runner.migrateSync({ user_name: 'a', born: '1970-01-02', cents: 5, fax: 'f' }, V2);
      const unnamed = runner.migrateSync({ born: 0, cents: 1 }, V2);
      console.log(user.name, user.born.getTime(), user.cents, user.size, 'fax' in user, 'name' in unnamed, runner.serialize(user).user_name);
    }`;
    const { cwd } = linkedProject({ 'use.mts': source }, ['@nestjs/mapped-types']);
    expect(tsc(cwd, '--emitDecoratorMetadata', '--useDefineForClassFields', setting, 'use.mts').stdout).toBe('');
    expect(tool(cwd, process.execPath, ['use.mjs'])).toMatchObject({
      stdout: 'a 86400000 500 3 false false a\n'.repeat(2),
      stderr: '',
    });
  },
);
