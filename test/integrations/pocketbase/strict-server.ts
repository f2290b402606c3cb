import { ok } from 'node:assert';
import { runInNewContext } from 'node:vm';
import Database from 'libsql';
import { freshUsers } from './simulation';

const RULES = ['listRule', 'viewRule', 'createRule', 'updateRule', 'deleteRule'];
const copy = (value: unknown) => JSON.parse(JSON.stringify(value));
const find = (items: any[], id: string) => items.find((item) => item.id === id);

/**
 * pocketbase-zod-schema's simulation accepts any save and has no tables. This stand-in makes the checks that decide
 * the order of a migration's steps (core/collection_validate.go, core/field_relation.go), and follows fields by id
 * into real SQLite tables (core/collection_record_table_sync.go). It is our reading of that source, not PocketBase.
 */
export class StrictServer {
  collections: any[] = [];
  readonly #database = new Database(':memory:');

  constructor() {
    this.#save(freshUsers());
  }

  up(source: string) {
    this.#run(source, 0);
  }

  down(source: string) {
    this.#run(source, 1);
  }

  sql(text: string): any[] {
    return copy(this.#database.prepare(text).all());
  }

  exec(text: string) {
    this.#database.exec(text);
  }

  /** The collections in an order that does not depend on their history. */
  snapshot() {
    const sorted = (items: any[]) => [...items].sort((a, b) => a.name.localeCompare(b.name));
    return sorted(this.collections).map((each) => ({
      ...each,
      fields: sorted(each.fields),
      indexes: [...each.indexes].sort(),
    }));
  }

  #run(source: string, direction: number) {
    const app = {
      findCollectionByNameOrId: (id: string) => editable(find(this.collections, id)),
      save: (collection: any) => this.#save(copy(collection)),
      delete: (collection: any) => this.#delete(collection),
    };
    const plain = function (data: unknown) {
      return data;
    };
    runInNewContext(source, {
      migrate: (...steps: any[]) => steps[direction](app),
      unmarshal: (data: object, target: object) => Object.assign(target, data),
      Collection: plain,
      Field: plain,
      GeoPointField: plain,
    });
  }

  #delete({ id, name }: any) {
    const others = this.collections.filter((other) => other.id !== id);
    ok(!others.some(({ fields }) => fields.some((field) => field.collectionId === id)), `${name} is still referenced`);
    this.exec(`DROP TABLE "${name}"`);
    this.collections = others;
  }

  #save(next: any) {
    const old = find(this.collections, next.id);
    const others = this.collections.filter((other) => other !== old);
    if (next.type === 'auth' && !next.fields.some(({ name }) => name === 'password')) {
      next.fields.push(...freshUsers().fields.filter(({ system, name }) => system && name !== 'id'));
    }
    ok(!old || old.type === next.type, 'the type of a collection cannot change');
    for (const field of old?.fields ?? []) {
      const now = find(next.fields, field.id);
      ok(!field.system || now?.name === field.name, 'a system field cannot go');
      ok(!now || (now.type === field.type && now.collectionId === field.collectionId), `${field.name} changed type`);
    }
    for (const { type, name, collectionId } of next.fields) {
      ok(type !== 'relation' || find(this.collections, collectionId), `the target of ${name} does not exist`);
    }
    for (const rule of RULES) checkRule(next[rule] ?? '', next, [next, ...others]);
    this.#sync(old, next);
    this.collections = [...others, next];
  }

  // SQLite itself refuses a repeated name, and an index on a column that is not there.
  #sync(old: any, next: any) {
    const alter = (change: string) => this.exec(`ALTER TABLE "${next.name}" ${change}`);
    if (!old) this.exec(`CREATE TABLE "${next.name}" (${next.fields.map(({ name }) => `"${name}" DEFAULT ''`)})`);
    else {
      for (const index of old.indexes) this.exec(`DROP INDEX ${/`\w+`/.exec(index)[0]}`);
      if (old.name.toLowerCase() !== next.name.toLowerCase())
        this.exec(`ALTER TABLE "${old.name}" RENAME TO "${next.name}"`);
      const moved = next.fields.filter(({ id, name }) => find(old.fields, id)?.name !== name);
      for (const { id, name } of old.fields) if (!find(next.fields, id)) alter(`DROP COLUMN "${name}"`);
      for (const { id } of moved) {
        alter(find(old.fields, id) ? `RENAME "${find(old.fields, id).name}" TO "${id}"` : `ADD "${id}" DEFAULT ''`);
      }
      for (const { id, name } of moved) alter(`RENAME "${id}" TO "${name}"`);
    }
    for (const index of next.indexes) this.exec(index.replace(/ON `\w+`/, `ON \`${next.name}\``));
  }
}

function editable(stored: any) {
  const collection = copy(stored);
  const { fields } = collection;
  Object.assign(fields, {
    getById: (id: string) => find(fields, id),
    removeById: (id: string) => find(fields, id) && fields.splice(fields.indexOf(find(fields, id)), 1),
    add: (field: any) =>
      find(fields, field.id) ? (fields[fields.indexOf(find(fields, field.id))] = field) : fields.push(field),
  });
  return collection;
}

function checkRule(rule: string, own: any, collections: any[]) {
  const named = (name: string) => collections.find((collection) => collection.name === name);
  const paths = rule
    .replace(/"(\\.|[^"])*"|'(\\.|[^'])*'|@request\S*|\b(true|false|null)\b/gs, '')
    .match(/[@a-z][\w.]*/gi);
  for (const path of paths ?? []) {
    const steps = path.split('.');
    let at = steps[0] === '@collection' ? named(steps.splice(0, 2)[1]) : own;
    for (const step of steps) {
      const [source, relation] = step.split('_via_');
      const field = (relation ? named(source) : at)?.fields.find(({ name }) => name === (relation ?? step));
      ok(field && (!relation || field.collectionId === at.id), `${path} does not exist when ${own.name} is saved`);
      at = relation ? named(source) : find(collections, field.collectionId);
    }
  }
}
