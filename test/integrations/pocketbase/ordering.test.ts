import { Field, Relation } from 'class-migrator/pocketbase';
import { IsArray, IsInt, IsString } from 'class-validator';
import fc from 'fast-check';
import { collection, firstPlan, project } from './project';
import { byName } from './simulation';
import { StrictServer } from './strict-server';

const stepsOf = (source: string) =>
  source.split('}, (app) => {').map((half) => half.match(/(?<=^ {2}\/\/ ).*/gm).join(', '));

it('creates a collection after those that it points to, and deletes it before them', () => {
  const a = collection('a', { b: [Relation(() => b)] });
  const b = collection('b', { c: [Relation(() => c)] });
  const c = collection('c');
  expect(stepsOf(firstPlan(a, b, c).migration.source)).toEqual([
    'create c, create b, create a',
    'delete a, delete b, delete c',
  ]);
});

it('closes a cycle with a second save, and opens it before deleting', () => {
  const a = collection('a', { b: [Relation(() => b)] });
  const b = collection(
    { name: 'b', rules: { list: 'a.id != ""' }, indexes: [{ fields: ['a'] }] },
    { a: [Relation(() => a)] },
  );
  const { source } = firstPlan(a, b).migration;
  expect(stepsOf(source)).toEqual(['create b, create a, update b', 'update a, update b, delete a, delete b']);

  const server = new StrictServer();
  server.up(source);
  expect(byName(server.collections).b).toMatchObject({
    listRule: 'a.id != ""',
    indexes: ['CREATE INDEX `idx_b_a` ON `b` (`a`)'],
  });
});

it('the stand-in server refuses steps in the wrong order', () => {
  const create = (rest: string) => () =>
    new StrictServer().up(`migrate((app) => app.save({ id: 'x', name: 'x', indexes: [], ${rest} }))`);
  expect(create("fields: [{ name: 'me', type: 'relation', collectionId: 'x' }]")).toThrow(
    'target of me does not exist',
  );
  expect(create("fields: [{ name: 'id' }], listRule: '@collection.y.id = id'")).toThrow(
    'does not exist when x is saved',
  );
});

const NAMES = ['a', 'b', 'c', 'users'];
const FIELDS = ['x', 'y', 'z'];
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });
const pick = fc.nat(11);
const drafts = fc.uniqueArray(
  fc.record({
    name: fc.constantFrom(...NAMES),
    renamedFrom: maybe(fc.constantFrom('a', 'b', 'c')),
    isAuth: fc.constantFrom(false, false, false, true),
    fields: fc.uniqueArray(
      fc.record({
        name: fc.constantFrom(...FIELDS),
        renamedFrom: maybe(fc.constantFrom(...FIELDS)),
        kind: fc.nat(4),
        target: pick,
      }),
      { selector: ({ name }) => name, minLength: 1, maxLength: 3 },
    ),
    index: pick,
    rule: pick,
  }),
  { selector: ({ name }) => name, maxLength: 4 },
);

/** Classes whose relations, rules and index names are tangled with one another. */
function classesOf(all: any[]): any[] {
  const at = (list: any[], index: number) => list[index % list.length];
  const once = (list: any[], item: any) =>
    list.find((other) => other.renamedFrom === item.renamedFrom) === item ? item.renamedFrom : undefined;
  const relations = (draft: any) => draft.fields.filter(({ kind }) => kind > 1);
  const classes = all.map((draft, position) => {
    const fields = draft.fields.map((field: any) => {
      const relation = Relation(() => at(classes, field.target));
      const decorators = [[IsString()], [IsInt()], [relation], [relation], [relation, IsArray()]][field.kind];
      return [field.name, [...decorators, Field({ renamedFrom: once(draft.fields, field) })]];
    });
    const paths = [
      ...relations(draft).map(({ name, target }) => `${name}.${at(all, target).fields[0].name}`),
      ...all.flatMap((other) => [
        `@collection.${other.name}.${other.fields[0].name}`,
        ...relations(other)
          .filter(({ target }) => at(all, target) === draft)
          .map(({ name }) => `${other.name}_via_${name}.id`),
      ]),
    ];
    const isUsers = draft.name === 'users';
    return collection(
      {
        name: draft.name,
        type: draft.isAuth || isUsers ? 'auth' : 'base',
        renamedFrom: isUsers ? undefined : once(all, draft),
        rules: { list: `${at(paths, draft.rule)} != ""` },
        indexes: [{ name: `shared_${position}`, fields: [at(draft.fields, draft.index).name] }],
      },
      Object.fromEntries(fields),
    );
  });
  return classes;
}

it('leads from any collections to any others and back, in steps that a server accepts', () => {
  // The ids depend on the history, so a collection is compared by the names alone.
  const named = (server: StrictServer) =>
    server.snapshot().map(({ id, fields, ...rest }) => ({
      ...rest,
      fields: fields.map(({ id, collectionId, ...field }) => ({
        ...field,
        target: server.collections.find(({ id }) => id === collectionId)?.name,
      })),
    }));
  const withUsers = (all: any[]) =>
    all.some(({ name }) => name === 'users') ? classesOf(all) : [...classesOf(all), collection('users')];

  const property = fc.property(fc.array(drafts, { minLength: 2, maxLength: 3 }), (history) => {
    const app = project();
    const past = history.flatMap((all) => {
      const before = app.server.snapshot();
      const { migration } = app.force(...withUsers(all));
      const direct = new StrictServer();
      direct.up(firstPlan(...withUsers(all)).migration.source);
      expect(named(app.server)).toEqual(named(direct));
      return migration ? [{ before, source: migration.source }] : [];
    });
    app.replay();
    for (const { before, source } of past.reverse()) {
      app.server.down(source);
      expect(app.server.snapshot()).toEqual(before);
    }
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.POCKETBASE_RUNS ?? 30) });
});
