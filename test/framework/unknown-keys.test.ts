import { Schema } from 'class-migrator';
import { Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, ValidateNested } from 'class-validator';
import { makeRunner, refusal, step } from '../support/runners';

class Line {
  @IsString() sku!: string;
}
@Schema({ name: 'order', version: 1 })
class OrderV1 {
  @ValidateNested() @Type(() => Line) lines!: Line[];
}
@Schema({ name: 'order', version: 2 })
class OrderV2 extends OrderV1 {
  @IsInt() count!: number;
  @IsOptional() @IsString() note?: string;
}

const rebuild = ({ lines }) => ({ lines: lines.map(({ sku }) => ({ sku })), count: lines.length });
const runnerFor = (unknownKeys, up: any = rebuild) =>
  makeRunner({ migrations: [step(OrderV1, OrderV2, up)], unknownKeys });
const order = () => ({ schemaVersion: 1, top: [1], lines: [{ sku: 'a', gift: true }, { sku: 'b' }] });

it('rejects unknown keys at every depth by default', () => {
  const error = refusal(() => runnerFor(undefined).migrateSync(order(), OrderV2));
  expect(error.issues.map(({ path }) => path)).toEqual([['lines', 0, 'gift'], ['top']]);
  expect(error.message).toContain('lines[0].gift is not a field of Line');
});

it('warns of each key that it strips', () => {
  expect(runnerFor('strip').safeMigrateSync(order(), OrderV2)).toMatchObject({
    data: { lines: [{ sku: 'a' }, { sku: 'b' }], count: 2 },
    warnings: [
      { code: 'STRIPPED_KEY', path: ['lines', 0, 'gift'] },
      { code: 'STRIPPED_KEY', path: ['top'] },
    ],
  });
});

describe('keep', () => {
  it.each([
    ['rebuilds', rebuild],
    ['spreads', (one) => ({ ...one, lines: one.lines.map((line) => ({ ...line })), count: 2 })],
    ['reuses', ({ lines }) => ({ lines, count: 2 })],
  ])('carries them through a migrator that %s the record', (_, up) => {
    expect(runnerFor('keep', up).convertSync(order(), OrderV2)).toEqual({ ...order(), schemaVersion: 2, count: 2 });
  });

  it('follows items that the migrator reorders', () => {
    const runner = runnerFor('keep', ({ lines }) => rebuild({ lines: [...lines].reverse() }));
    expect(runner.convertSync(order(), OrderV2).lines).toEqual([{ sku: 'b' }, { sku: 'a', gift: true }]);
  });

  it('warns when the migrator leaves out the record that held them', () => {
    const runner = runnerFor('keep', ({ lines }) => rebuild({ lines: lines.slice(1) }));
    expect(runner.safeMigrateSync(order(), OrderV2)).toMatchObject({
      data: { lines: [{ sku: 'b' }] },
      warnings: [{ code: 'STRIPPED_KEY', path: ['lines', 0, 'gift'] }],
    });
  });

  it('keeps keys that would hide a member of the class out of sight, and stores them', () => {
    const runner = runnerFor('keep');
    const input = JSON.parse('{"schemaVersion":1,"lines":[{"sku":"a","constructor":1}],"__proto__":{"a":1}}');
    const result = runner.migrateSync(input, OrderV2);
    expect(result.lines[0].constructor).toBe(Line);
    expect(JSON.stringify(runner.serialize(result))).toBe(
      '{"schemaVersion":2,"lines":[{"sku":"a","constructor":1}],"count":1,"__proto__":{"a":1}}',
    );
  });

  it('validates a kept key that the next version declares, and never overwrites one', () => {
    const migrate = (extra) => runnerFor('keep').migrateSync({ ...order(), ...extra }, OrderV2);
    expect(migrate({ note: 'hello' }).note).toBe('hello');
    expect(refusal(() => migrate({ note: 5 })).issues).toMatchObject([{ constraint: 'isString' }]);
    expect(refusal(() => migrate({ count: 99 })).issues).toMatchObject([{ path: ['count'], constraint: 'keptKey' }]);
  });
});
