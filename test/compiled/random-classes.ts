import { Schema } from 'class-migrator';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as v from 'class-validator';
import { BUILT_IN_RULES } from '../support/built-in-rules';

const NAMES = ['a', 'b', 'c', 'id', 'kind', 'length', '0', 'x"; throw 1; //', '`${x}`', 'schemaVersion'];
const TRANSFORMS = [({ value }) => value, ({ value }) => value + value, ({ value, obj }) => obj.a ?? value];
const CUSTOM = [
  () =>
    v.ValidateBy({
      name: 'differsFromA',
      validator: { validate: (value, args: any) => value !== args.object.a || args.property === 'a' },
    }),
  () => v.ValidateBy({ name: 'isString', validator: { validate: (value) => value !== '' } }),
  () =>
    v.ValidateBy({ name: 'slow', validator: { validate: (value) => (value === 0 ? Promise.resolve(true) : true) } }),
];
const HOSTILE = [
  ...[null, undefined, '', ' ', 0, -0, NaN, 1e-7, true, 10n, '2023-02-30', '\ufe0f', new String('a'), Symbol.iterator],
  ...[[], [[]], [null], new Array(2), {}, new Map([['a', 1]]), new Set([1]), new Date(NaN), Uint8Array.of(1), () => 1],
  ...[Object.create(null), JSON.parse('{"__proto__":{"a":1},"constructor":2}'), { '~converted': ['a'] }],
];

/** Builds classes and data for them from one seed. */
export class Dice {
  #state: number;
  #families = 0;

  constructor(seed: number) {
    this.#state = seed * 2654435761;
  }

  next() {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return this.#state / 2 ** 32;
  }

  chance(odds: number) {
    return this.next() < odds;
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.next() * items.length)];
  }

  /** A class of random fields, and a maker of documents that are meant to be valid for it. */
  shape(depth = 0) {
    const fields = NAMES.filter((name) => this.chance(name === 'schemaVersion' ? 0.03 : 0.3)).map((name) =>
      this.#field(name, depth),
    );
    const definesFields = this.chance(0.5);
    class Shape {
      constructor() {
        for (const { name, initial } of fields) if (initial || definesFields) this[name] = initial?.();
      }
    }
    for (const { name, decorators } of fields) for (const decorate of decorators) decorate(Shape.prototype, name);
    const make = () =>
      Object.fromEntries(
        fields.filter(({ isOptional }) => !isOptional || this.chance(0.6)).map((field) => [field.key, field.make()]),
      );
    if (depth > 0 && this.chance(0.3)) {
      const validate = this.chance(0.5) ? (record) => (record.a === 0 ? ['a is zero'] : []) : undefined;
      Schema({ name: `nested${this.#families++}`, version: 1, validate })(Shape);
    }
    return { type: Shape as any, make };
  }

  /** The value with one thing about it changed, at a random depth. */
  spoil(value: any): any {
    if (typeof value === 'string' && this.chance(0.7)) {
      const at = Math.floor(this.next() * (value.length + 1));
      return value.slice(0, at) + this.pick([...'.-_@/:% 09azAZT😀\ufe0f\n', '']) + value.slice(at + this.pick([0, 1]));
    }
    if (typeof value === 'number' && this.chance(0.7)) return value + this.pick([-1, -0.5, 0.5, 1]);
    const isContainer = Array.isArray(value) || value?.constructor === Object;
    if (!isContainer || this.chance(0.1)) return this.pick(HOSTILE);
    const copy = Array.isArray(value) ? [...value] : { ...value };
    const extra = Array.isArray(value) ? [value.length] : ['extra', 'constructor', 'schemaVersion', 'schemaStash'];
    const key = this.pick<any>(this.chance(0.7) && Object.keys(value).length > 0 ? Object.keys(value) : extra);
    copy[key] =
      key === 'schemaStash' && this.chance(0.7) ? { kept: 1 } : this.spoil(Object.hasOwn(copy, key) ? copy[key] : 1);
    return copy;
  }

  #field(name: string, depth: number) {
    const each = this.chance(0.25);
    const { decorators, make, isPlain } = this.#value(depth, each);
    const field = { name, key: name, decorators, isOptional: false, initial: undefined as any, make };
    if (each) field.make = () => Array.from({ length: this.pick([0, 1, 2]) }, make);
    if (this.chance(0.3)) field.isOptional = !!decorators.push(v.IsOptional());
    if (this.chance(0.1)) decorators.push(v.ValidateIf((record, value) => record.b !== 0 && value !== ''));
    if (this.chance(0.1)) decorators.push(this.pick(CUSTOM)());
    if (this.chance(0.1)) decorators.push(Expose({ name: (field.key = `wire ${name}`) }));
    if (this.chance(0.05)) decorators.push(Exclude());
    if (this.chance(0.1))
      decorators.push(Transform(this.pick(TRANSFORMS), this.pick([{}, { toClassOnly: true }, { toPlainOnly: true }])));
    if (this.chance(0.15) && (isPlain || each)) {
      const initial = each ? [] : make();
      Object.assign(field, { isOptional: true, initial: () => (each ? [] : initial) });
    }
    return field;
  }

  #value(depth: number, each: boolean): { decorators: any[]; make: () => any; isPlain?: boolean } {
    const roll = this.next();
    if (roll < 0.15 && depth < 2) {
      const { type, make } = this.shape(depth + 1);
      return { decorators: [Type(() => type), ...(this.chance(0.8) ? [v.ValidateNested({ each })] : [])], make };
    }
    if (roll < 0.22 && depth < 2) {
      const subTypes = ['one', 'two']
        .map((name) => ({ name, ...this.shape(2) }))
        .map((entry) => ({ ...entry, value: entry.type }));
      const options = { discriminator: { property: 'tag', subTypes }, keepDiscriminatorProperty: this.chance(0.5) };
      const make = (subType = this.pick(subTypes)) => ({ tag: subType.name, ...subType.make() });
      return { decorators: [Type(() => Object, options), v.ValidateNested()], make: () => make() };
    }
    if (roll < 0.35) {
      const [type, rule, ...samples] = this.pick<any>([
        [Date, v.IsDate, '2024-02-29T10:00:00Z', new Date(7), 7],
        [Number, v.IsInt, '12', 0],
        [Boolean, v.IsBoolean, 'false', true],
        [String, v.IsString, 5, ''],
      ]);
      return { decorators: [Type(() => type), rule({ each })], make: () => this.pick(samples) };
    }
    const [name, args, ...samples] = this.pick(BUILT_IN_RULES);
    return { decorators: [applyRule(name, args, { each })], make: () => this.pick(samples), isPlain: true };
  }
}

/** A built-in decorator with its validation options, which follow however many arguments it has. */
export function applyRule(name: string, args: unknown[], options: object) {
  const before = { IsNumber: 1, Matches: args.length, ArrayUnique: 0, IsMACAddress: 1 }[name] ?? v[name].length - 1;
  return v[name](...Array.from({ length: before }, (_, index) => args[index]), options);
}
