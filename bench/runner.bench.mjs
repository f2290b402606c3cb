import assert from 'node:assert/strict';
import { Migration, MigrationRunner } from 'class-migrator';
import { plainToInstance } from 'class-transformer';
import { IsInt, IsString, validateSync } from 'class-validator';
import { createVersionedEntity } from 'verzod';
import { z } from 'zod';
import { loadCase, target, timeSides } from './measure.mjs';

/** Each way to take a record through every version, with every version validated. */
function sidesFor({ classes, schemas, ups }) {
  const migrations = ups.map((up, index) => {
    class Step {}
    Step.prototype.up = up;
    Migration({ from: classes[index], to: classes[index + 1] })(Step);
    return Step;
  });
  const newest = classes.at(-1);
  const [plain, compiled] = [false, true].map((compiled) => new MigrationRunner({ migrations, compiled }));
  const checkWith = (type) => (data) => {
    const instance = plainToInstance(type, data);
    if (validateSync(instance).length > 0) throw new Error('invalid');
    return instance;
  };
  // Unrolled, as a person would write it: `check2(up1(check1(up0(check0(record)))))`.
  const unrolled = (checks, method = '') => {
    const body = ups.reduce((inner, _, at) => `c${at + 1}${method}(u${at}(${inner}))`, `c0${method}(record)`);
    const names = [...checks.map((_, at) => `c${at}`), ...ups.map((_, at) => `u${at}`)];
    return new Function(...names, `return (record) => ${body}; // ${Math.random()}`)(...checks, ...ups);
  };
  const entity = createVersionedEntity({
    latestVersion: classes.length,
    versionMap: Object.fromEntries(
      schemas.map((schema, at) => [at + 1, { initial: at === 0, schema, up: ups[at - 1] }]),
    ),
    getVersion: (data) => data.schemaVersion,
  });
  return {
    hand: unrolled(classes.map(checkWith)),
    default: (record) => plain.migrateSync(record, newest),
    compiled: (record) => compiled.migrateSync(record, newest),
    zod: unrolled(schemas, '.parse'),
    'z.compile': unrolled(
      schemas.map((schema) => z.compile(schema, { strict: true })),
      '.parse',
    ),
    verzod: (record) => entity.safeParse(record).value ?? assert.fail('invalid'),
  };
}

function assertSameWork(example) {
  const json = (value) => JSON.parse(JSON.stringify(value));
  const sides = Object.values(sidesFor(example));
  for (const side of sides) assert.deepEqual(json(side(example.input)), json(sides[0](example.input)));
  for (const side of sides) assert.throws(() => side({ ...example.input, ...example.invalid }));
  // A step that spoils the record must be caught by every side, even when the next one repairs it.
  example.ups.forEach((_, spoiled) => {
    const ups = example.ups.map((up, at) => (record) => ({
      ...up(record),
      ...(at === spoiled
        ? example.invalid
        : Object.fromEntries(Object.keys(example.invalid).map((key) => [key, example.input[key]]))),
    }));
    for (const side of Object.values(sidesFor({ ...example, ups }))) assert.throws(() => side(example.input));
  });
}

function prepare(example, names) {
  const input = JSON.parse(JSON.stringify(example.input));
  const sides = Object.entries(sidesFor(example)).filter(([name]) => !names || names.includes(name));
  return Object.fromEntries(sides.map(([name, side]) => [name, side.bind(undefined, input)]));
}

const [small, order, chain] = [await loadCase('small'), await loadCase('order'), await loadCase('chain')];
const examples = { small, '30 fields': order, '10 steps': chain(10) };
const prepared = Object.entries(examples).map(([name, example]) => [name, prepare(example)]);
const times = Object.fromEntries(prepared.map(([name, sides]) => [name, timeSides(sides)]));
const rounded = (row) => Object.fromEntries(Object.entries(row).map(([side, time]) => [side, Math.round(time)]));

console.log('Nanoseconds for a record:');
console.table(Object.fromEntries(Object.entries(times).map(([name, row]) => [name, rounded(row)])));
for (const [name, row] of Object.entries(times)) {
  target(`${name}, default / hand-written`, row.default / row.hand, { atMost: 1.25 });
  target(`${name}, hand-written / compiled`, row.hand / row.compiled, { atLeast: 50 });
  target(`${name}, compiled / Zod`, row.compiled / row.zod, { atMost: 1 });
  console.log(`       ${name}, compiled / z.compile: ${(row.compiled / row['z.compile']).toFixed(2)}×`);
  console.log(`       ${name}, compiled / verzod: ${(row.compiled / row.verzod).toFixed(2)}×`);
}

const withLines = (count) => ({ ...order, input: { ...order.input, lines: Array(count).fill(order.input.lines[0]) } });
for (const [name, pair] of Object.entries({
  steps: [chain(10), chain(100)],
  'array items': [withLines(100), withLines(1000)],
})) {
  for (const mode of ['hand', 'default', 'compiled']) {
    const [few, many] = pair.map((example) => prepare(example, [mode])[mode]);
    const time = timeSides({ few, many });
    if (mode === 'hand')
      console.log(`       10 times the ${name}, hand-written: ${(time.many / time.few).toFixed(2)}×`);
    else target(`10 times the ${name}, ${mode}`, time.many / time.few, { atMost: 12 });
  }
}

// Zod knows nothing of other classes, so it cancels out what the machine's load changes between the two measurements.
function againstZod({ compiled, zod }) {
  const row = timeSides({ compiled, zod }, { rounds: 61, milliseconds: 20 });
  return row.compiled / row.zod;
}

const alone = new Map(prepared.map(([name, sides]) => [name, againstZod(sides)]));
for (let index = 0; index < 500; index++) {
  class Other {}
  IsString()(Other.prototype, 'name');
  IsInt()(Other.prototype, 'count');
}
for (const [name, sides] of prepared) {
  const slowdown = againstZod(sides) / alone.get(name);
  target(`${name}, compiled with 500 other classes / without (1.1 allows for noise)`, slowdown, { atMost: 1.1 });
  const row = timeSides({ hand: sides.hand, compiled: sides.compiled });
  console.log(
    `       ${name}, hand-written / compiled with 500 other classes: ${(row.hand / row.compiled).toFixed(0)}×`,
  );
}

// Last, so that the bad records do not shape the code that was timed.
Object.values(examples).forEach(assertSameWork);
console.log('All sides gave the same output, and refused a bad record at every version.');
