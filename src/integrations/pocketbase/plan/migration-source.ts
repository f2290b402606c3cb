// The calls are those of the migrations that PocketBase writes itself (plugins/migratecmd/templates.go).
import { canonical } from '../../../evolution/shape/shape';
import { literal } from '../../../evolution/source-text';
import { PRIMARY_KEY } from '../built-in';
import { RULE_NAMES, type StoredCollection, type StoredField } from '../model';
import { planSteps, type Step } from './steps';

/** The line by which a generated file is told from others. */
export const MARK = '// Written by `class-migrator pocketbase generate`.';

// `new Collection` hides the error of a type that it does not know, and the collection would lack its fields.
const GEO_POINT_GUARD =
  "if (typeof GeoPointField === 'undefined') throw new Error('A geoPoint field needs PocketBase 0.27.1 or later.');";

/** A migration file. PocketBase runs it in one transaction, so no client sees a collection between two steps. */
export function migrationSource(before: readonly StoredCollection[], after: readonly StoredCollection[]): string {
  return [
    '/// <reference path="../pb_data/types.d.ts" />',
    MARK,
    'migrate((app) => {',
    body(planSteps(before, after)),
    '}, (app) => {',
    body(planSteps(after, before)),
    '});\n',
  ].join('\n');
}

function body(steps: readonly Step[]): string {
  const blocks = steps.map(stepLines);
  if (blocks.flat().some((line) => line.includes("type: 'geoPoint'"))) blocks.unshift([GEO_POINT_GUARD]);
  return blocks.map((lines) => indent(lines).join('\n')).join('\n\n');
}

function stepLines(step: Step): string[] {
  const { id, name } = step.collection;
  const find = `app.findCollectionByNameOrId(${data(id)})`;
  if (step.kind === 'update') {
    const edits = [...fieldEdits(step.before, step.collection), ...otherEdits(step.before, step.collection)];
    return [
      `// update ${name}`,
      '{',
      ...indent([`const collection = ${find};`, ...edits, 'app.save(collection);']),
      '}',
    ];
  }
  return [
    `// ${step.kind} ${name}`,
    ...(step.kind === 'create' ? creation(step.collection) : [`app.delete(${find});`]),
  ];
}

// PocketBase adds the other system fields of an auth collection, and their indexes, as it saves.
function creation({ id, name, type, fields, indexes, rules }: StoredCollection): string[] {
  const properties = [
    ...Object.entries({ id, name, type }).map(([key, value]) => `${key}: ${data(value)},`),
    ...RULE_NAMES.map((action) => `${action}Rule: ${data(rules[action])},`),
    ...list('fields: ', [PRIMARY_KEY, ...fields.map(fieldData)], ','),
    ...list(
      'indexes: ',
      indexes.map(({ sql }) => sql),
      ',',
    ),
  ];
  return ['app.save(new Collection({', ...indent(properties), '}));'];
}

function fieldEdits(before: StoredCollection, after: StoredCollection): string[] {
  const removed = before.fields.filter(({ id }) => !after.fields.some((field) => field.id === id));
  const saved = after.fields.flatMap((field) => {
    const old = before.fields.find(({ id }) => id === field.id);
    if (old && canonical(fieldData(old)) === canonical(fieldData(field))) return [];
    const add = `collection.fields.add(new Field(${data(fieldData(field))}));`;
    if (!old || old.name === field.name) return [add];
    // `add` would make an empty column, and the rename would seem to have lost the values.
    const message = `${before.name}.${old.name} cannot be renamed: no field has the id ${old.id}.`;
    return [`if (!collection.fields.getById(${data(old.id)})) throw new Error(${data(message)});`, add];
  });
  return [...removed.map(({ id, name }) => `collection.fields.removeById(${data(id)}); // ${name}`), ...saved];
}

function otherEdits(before: StoredCollection, after: StoredCollection): string[] {
  const rules = RULE_NAMES.filter((action) => before.rules[action] !== after.rules[action]);
  const only = (own: StoredCollection, other: StoredCollection): StoredCollection['indexes'] =>
    own.indexes.filter(({ sql }) => !other.indexes.some((index) => index.sql === sql));
  // Indexes are edited one by one, so that PocketBase's own and those made in the dashboard stay.
  return [
    ...(before.name === after.name ? [] : [`collection.name = ${data(after.name)};`]),
    ...rules.map((action) => `unmarshal({ ${action}Rule: ${data(after.rules[action])} }, collection);`),
    ...only(before, after).map(
      ({ name }) =>
        `collection.indexes = collection.indexes.filter((sql) => !sql.includes(${data(`INDEX \`${name}\``)}));`,
    ),
    ...only(after, before).map(({ sql }) => `collection.indexes.push(${data(sql)});`),
  ];
}

function fieldData({ id, name, type, settings }: StoredField): object {
  return { id, name, type, ...settings };
}

function list(start: string, items: readonly unknown[], end: string): string[] {
  if (items.length === 0) return [`${start}[]${end}`];
  return [`${start}[`, ...indent(items.map((item) => `${data(item)},`)), `]${end}`];
}

/** A value on one line. All of the user's text goes through this, apart from names, which are only `\w`. */
function data(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(data).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return literal(value);
  return `{ ${Object.entries(value)
    .map(([key, item]) => `${key}: ${data(item)}`)
    .join(', ')} }`;
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
