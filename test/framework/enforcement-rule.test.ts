import { Type } from 'class-transformer';
import { Allow, IsOptional, ValidateNested } from 'class-validator';
import fc from 'fast-check';
import { parseJson } from '../../src/framework/json/parse-json';
import { stringifyJson } from '../../src/framework/json/stringify-json';
import { chainOf } from '../support/chain';

const settings = { seed: 20261220, numRuns: 300 };
const key = fc.oneof(fc.string(), fc.constantFrom('constructor', '__proto__', 'toString', 'then', 'length', '~type'));
const anything = fc.anything({
  key,
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withNullPrototype: true,
  withSparseArray: true,
});

class Tree {
  @Allow() data?: unknown;
  @IsOptional() @ValidateNested() @Type(() => Tree) children?: Tree[];
}

it('gives back any value as it went in, and leaves the input alone', () => {
  const { migrate, runner } = chainOf(Tree);
  fc.assert(
    fc.property(anything, (data) => {
      const before = fc.stringify(data);
      const result = migrate({ data, children: [{ data }] });
      const reloaded = migrate(runner.serialize(result));
      const seen = [data, result.data, result.children[0].data, reloaded.children[0].data];
      expect(seen.map((value) => fc.stringify(value))).toEqual([before, before, before, before]);
    }),
    settings,
  );
});

it('carries any unknown key at any depth under keep', () => {
  const { runner, V3 } = chainOf(Tree, { unknownKeys: 'keep' });
  const extras = fc.dictionary(key, fc.jsonValue()).filter((extra) => !Object.hasOwn(extra, 'children'));
  const sorted = (record) => JSON.stringify(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1)));
  fc.assert(
    fc.property(extras, extras, (outer, inner) => {
      const { schemaVersion, children, ...rest } = runner.convertSync({ ...outer, children: [inner] }, V3, { from: 1 });
      expect([sorted(rest), sorted(children![0])]).toEqual([sorted(outer), sorted(inner)]);
    }),
    settings,
  );
});

it('turns text into a date only when that date has the same calendar day', () => {
  class Base {
    @Type(() => Date) day!: Date;
  }
  const { runner, V3 } = chainOf(Base);
  const part = (max, width) => fc.nat(max).map((n) => String(n).padStart(width, '0'));
  fc.assert(
    fc.property(part(9999, 4), part(13, 2), part(32, 2), (year, month, day) => {
      const text = `${year}-${month}-${day}`;
      const result: any = runner.safeMigrateSync({ day: text }, V3, { from: 1 });
      const isReal = new Date(text).toJSON()?.startsWith(text) ?? false;
      expect(result.data?.day.toJSON()).toBe(isReal ? `${text}T00:00:00.000Z` : undefined);
    }),
    settings,
  );
});

it('reads any date back from its ISO text', () => {
  class Base {
    @Type(() => Date) day!: Date;
  }
  const { migrate } = chainOf(Base);
  const dates = fc.oneof(
    fc.date({ noInvalidDate: true }),
    fc.integer({ min: -6.3e13, max: 2.6e14 }).map((time) => new Date(time)),
  );
  fc.assert(
    fc.property(dates, (date) => {
      expect(migrate({ day: date.toISOString() }).day).toEqual(date);
    }),
    settings,
  );
});

it('reads back the JSON that it writes, and agrees with JSON.parse on what is not JSON', () => {
  fc.assert(
    fc.property(
      fc.jsonValue(),
      fc.nat(),
      fc.constantFrom('', ',', '"', '}', ']', ':', '\\', ' '),
      (value, at, mark) => {
        const text = stringifyJson(value);
        expect(fc.stringify(parseJson(text))).toBe(fc.stringify(value).replaceAll(/__proto__:null,?/g, ''));
        const damaged = text.slice(0, at % text.length) + mark + text.slice((at % text.length) + 1);
        try {
          JSON.parse(damaged);
        } catch {
          expect(() => parseJson(damaged)).toThrow(/expected|string|twice|round/);
        }
      },
    ),
    settings,
  );
});
