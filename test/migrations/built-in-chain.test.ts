import {
  migrateToV2,
  migrateToV3,
  SchemaMetadata,
  schemaMigrations,
  SchemaV1,
  SchemaV2,
  SchemaV3,
} from 'class-migrator';
import fc from 'fast-check';
import { makeRunner, refusal, throughJson } from '../support/runners';

const runner = makeRunner({ migrations: schemaMigrations });

it('migrates version 1 to version 2', () => {
  const result = migrateToV2({ name: 'user', type: 'object', required: true, deprecated: false });
  expect(result).toBeInstanceOf(SchemaV2);
  expect({ ...result }).toStrictEqual({
    name: 'user',
    type: 'object',
    required: true,
    nullable: false,
    description: '',
  });
});

it('migrates version 2 to version 3, and invents no required', () => {
  const result = migrateToV3({ name: 'user', type: 'object', nullable: true, description: 'User schema' });
  expect(result).toBeInstanceOf(SchemaV3);
  expect({ ...result }).toStrictEqual({
    name: 'user',
    type: 'object',
    description: 'User schema',
    allowNull: true,
    metadata: Object.assign(new SchemaMetadata(), { source: 'migration', version: 3 }),
  });
});

it('refuses an invalid definition', () => {
  expect(refusal(() => migrateToV2({ name: 'user' } as any)).issues).toHaveLength(3);
});

it('stashes only what the way back would get wrong', () => {
  const stash = (deprecated) =>
    runner.convertSync({ name: 'a', type: 'b', required: true, deprecated }, SchemaV3).schemaStash;
  expect([stash(true), stash(false)]).toEqual([{ deprecated: true }, undefined]);
});

it('keeps an edit to required that was made in version 1', () => {
  const old = runner.migrateSync({ name: 'a', type: 'b', nullable: false, description: '' }, SchemaV1);
  expect(migrateToV2(Object.assign(old, { required: true })).required).toBe(true);
});

const text = fc.oneof(fc.string(), fc.constantFrom('', 'migration'));
const common = { name: text, type: text };
const later = { ...common, required: fc.constantFrom(true, false, null, undefined), description: text };
const metadata = fc.record({ source: text, version: fc.constantFrom(3, 0, 1.5) });

it.each([
  [SchemaV1, { ...common, required: fc.boolean(), deprecated: fc.boolean() }],
  [SchemaV2, { ...later, nullable: fc.boolean() }],
  [SchemaV3, { ...later, allowNull: fc.boolean(), metadata }],
])('brings any %p back unchanged from any version, through storage', (Home: any, fields: any) => {
  fc.assert(
    fc.property(fc.record(fields), fc.constantFrom<any>(SchemaV1, SchemaV2, SchemaV3), (record, Away) => {
      const { schemaVersion, ...back } = runner.convertSync(throughJson(runner.convertSync(record, Away)), Home);
      expect(back).toStrictEqual(throughJson(record));
    }),
    { seed: 2, numRuns: 200 },
  );
});
