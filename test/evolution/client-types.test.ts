import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { MigrationRunner, SchemaV1, SchemaV2, SchemaV3 } from 'class-migrator';
import { toJsonSchema, toTypeScript } from 'class-migrator/evolution';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as v from 'class-validator';
import fc from 'fast-check';
import { RecordArbitraries } from '../../src/evolution/testing/record-arbitraries';
import { Dice } from '../compiled/random-classes';
import { BUILT_IN_RULES } from '../support/built-in-rules';
import { ROOT, scratch } from '../support/command';
import { define, initial, version } from '../support/define';
import { throughJson } from '../support/runners';

const Line = define({ sku: [v.Matches(/^[A-Z]{2}\d$/)], count: [v.IsInt(), v.IsPositive(), v.Max(9)] }, 'Line');
const Tree = define(
  { children: [v.IsOptional(), v.IsArray(), v.ValidateNested(), v.IsObject({ each: true }), Type(() => Tree)] },
  'Tree',
);
const subTypes = [Line, Tree].map((value) => ({ name: value.name, value }));
const Order = version(1, {
  name: [v.Length(2, 5), Expose({ name: 'user-name' })],
  state: [v.IsIn(['open', "it's paid"]), initial(() => 'open')],
  note: [v.IsOptional(), v.IsString(), v.IsNotEmpty()],
  price: [v.IsNumber(), v.Min(0)],
  tags: [v.IsArray(), v.ArrayMaxSize(2), v.MaxLength(3, { each: true })],
  loose: [v.IsInt({ each: true })],
  line: [v.IsObject(), v.ValidateNested(), Type(() => Line)],
  tree: [v.IsOptional(), v.IsObject(), v.ValidateNested(), Type(() => Tree)],
  item: [v.IsObject(), v.ValidateNested(), Type(() => Object, { discriminator: { property: 'kind', subTypes } })],
  extra: [v.IsDefined()],
  hash: [v.IsOptional(), Exclude()],
});

/** Gives how many of the documents were valid, and how many were not. */
function compareWithAjv(type, runs) {
  const { schema, unexpressed } = toJsonSchema(type);
  const ajv = addFormats(new Ajv({ strictTypes: false })).compile(schema);
  const runner = new MigrationRunner({ schemas: [type] });
  const dice = new Dice(7);
  const counts = [0, 0];
  for (const record of fc.sample(new RecordArbitraries([type]).record(type), { seed: 7, numRuns: runs })) {
    const valid = throughJson(runner.serialize(Object.assign(new type(), record)));
    const { schemaVersion, ...spoiled } = Object(dice.spoil(valid));
    const text = JSON.stringify(spoiled, (key, value) =>
      typeof value === 'bigint' || key === 'schemaStash' ? undefined : value,
    );
    // validator.js does not count a variation selector, which JSON Schema does.
    for (const document of [valid, JSON.parse(text.replaceAll('\ufe0f', ''))].filter(
      (each) => !JSON.stringify(each).includes('\ufe0f'),
    )) {
      const { success } = runner.safeMigrateSync(document, type, { from: type });
      if (unexpressed.length === 0) expect([document, ajv(document)]).toEqual([document, success]);
      counts[Number(!success)]++;
    }
    expect([valid, JSON.stringify(valid).includes('\ufe0f') || ajv(valid)]).toEqual([valid, true]);
  }
  return { counts, unexpressed };
}

it.each([SchemaV1, SchemaV2, SchemaV3, Order])(
  'writes a JSON Schema that agrees with %p on valid and invalid records',
  (type) => {
    const { counts, unexpressed } = compareWithAjv(type, 600);
    expect(unexpressed).toEqual([]);
    expect(Math.min(...counts)).toBeGreaterThan(150);
  },
);

it.each(BUILT_IN_RULES.filter(([name]) => !/Date$|IsInstance/.test(name)).map(([name, args]) => ({ name, args })))(
  'agrees with @$name $args, or names it',
  ({ name, args }) => {
    expect(compareWithAjv(version(1, { a: [v[name](...args)] }), 40).counts[0]).toBeGreaterThan(0);
  },
);

it('names each rule that it cannot express', () => {
  const type = version(
    1,
    {
      a: [v.IsIBAN(), v.Matches(/a/i)],
      b: [v.ValidateIf((record) => record.a), v.IsInt()],
      c: [Transform(({ value }) => value), v.IsInt()],
      d: [Type(() => Date), v.IsDate()],
    },
    { validate: () => [] },
  );
  expect(toJsonSchema(type).unexpressed.map(({ field, rule }) => `${field}: ${rule}`)).toEqual([
    'UserV1.a: isIBAN',
    'UserV1.a: matches("/a/i")',
    'UserV1.b: @ValidateIf',
    'UserV1.c: @Transform',
    'UserV1.d: @Type(() => Date)',
    'UserV1: its whole-record rule',
  ]);
});

it('writes interfaces that take a valid document, and no other', () => {
  const project = scratch({
    'types.ts': toTypeScript([Order, SchemaV3]),
    'use.ts': `import type { UserV1 } from './types';
      const line = { sku: 'AB1', count: 1 };
      const order: UserV1 = { 'user-name': 'a', state: "it's paid", note: null, price: 1, tags: [], loose: [1], line, item: { kind: 'Line', ...line }, extra: 1 };
      // @ts-expect-error
      order.state = 'lost';
      // @ts-expect-error
      order.item = { kind: 'Tree', sku: 'AB1' };
      // @ts-expect-error
      order.hash = 'hidden';`,
  });
  const tsc = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), ['--noEmit', '--strict', 'use.ts'], {
    cwd: project.cwd,
    encoding: 'utf8',
  });
  expect(tsc).toMatchObject({ status: 0, stdout: '' });
});
