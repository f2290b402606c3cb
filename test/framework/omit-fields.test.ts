import { OmitFields } from 'class-migrator';
import { Expose, Transform, Type } from 'class-transformer';
import { IsDate, IsInt, IsString } from 'class-validator';
import { chainOf } from '../support/chain';
import { refusal } from '../support/runners';

class Root {
  @Expose({ name: 'created_at' }) @Type(() => Date) @IsDate() createdAt!: Date;
}
class Base extends Root {
  @Transform(({ value }) => `${value}a`) @Transform(({ value }) => `${value}b`) @IsString() name!: string;
  @IsInt() size = 3;
  @IsInt() gone = 4;
  shout() {
    return this.name.toUpperCase();
  }
}
const { migrate } = chainOf(OmitFields(Base, ['gone']));

it("keeps the other fields' rules, types, names, transforms, defaults and methods", () => {
  const record = migrate({ created_at: '2020-01-01', name: '' });
  expect(record).toEqual({ createdAt: new Date(1577836800000), name: 'ab', size: 3 });
  expect(record.shout()).toBe('AB');
  expect(record).not.toBeInstanceOf(Base);
});

it('makes the omitted field an unknown key', () => {
  expect(refusal(() => migrate({ created_at: 0, name: '', gone: 1, size: 'x' })).issues).toMatchObject([
    { path: ['gone'], constraint: 'unknownKey' },
    { path: ['size'], constraint: 'isInt' },
  ]);
});
