import fc from 'fast-check';
import { parseJson } from '../../src/framework/json/parse-json';
import { stringifyJson } from '../../src/framework/json/stringify-json';

const settings = { seed: 3, numRuns: 500 };

it('spells JSON as JSON.stringify does, at any indentation', () => {
  const values = fc.jsonValue({ stringUnit: 'binary' }).map((value) => JSON.parse(JSON.stringify(value)));
  fc.assert(
    fc.property(values, fc.constantFrom('', '  ', '\t'), (value, indent) => {
      const record = { value, absent: undefined, when: new Date(0), '\ud800"': '\udc00' };
      expect(stringifyJson(record, indent)).toBe(JSON.stringify(record, undefined, indent));
    }),
    settings,
  );
});

it.each([
  [{ a: [1, NaN] }, 'a[1] is a number that is not finite'],
  [{ a: { b: new Map() } }, 'a.b is a Map'],
  [[undefined], '[0] is undefined'],
  [{ a: 1n }, 'a is a bigint'],
  [{ a: new Date(NaN) }, 'a is an invalid date'],
  [{ a: new (class Point {})() }, 'a is an instance of Point'],
])('refuses to spell what JSON would lose (%#)', (value, message) => {
  expect(() => stringifyJson(value)).toThrow(message);
});

it('finds a repeated key, however short the numbers beside it are spelled', () => {
  const number = fc.oneof(
    fc.tuple(fc.nat(99), fc.integer({ min: -20, max: 20 })).map(([digits, exponent]) => `${digits}e${exponent}`),
    fc.constantFrom('0', '-0', '0.5', '100'),
  );
  fc.assert(
    fc.property(fc.array(number, { maxLength: 6 }), (numbers) => {
      expect(() => parseJson(`{"":0,"":[${numbers}]}`)).toThrow('appears twice');
    }),
    settings,
  );
});

it.each(['9007199254740993', '0.10000000000000001', '1e-400', '1.00e999', '-1.00e999'])(
  'refuses the number %s',
  (number) => {
    expect(() => parseJson(`[${number}]`)).toThrow('would round');
  },
);
