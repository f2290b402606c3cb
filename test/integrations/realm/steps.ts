import { Migration, type Class, type MigrationContext } from 'class-migrator';

/** A migrator from a function. */
export function step(
  from: Class,
  to: Class,
  up: (record: any, context: MigrationContext) => any = (record) => ({ ...record }),
) {
  @Migration({ from, to })
  class Step {
    up = up;
  }
  return Step;
}

/** The options for an app whose releases, counted from 1, list these classes. */
export function app(lists: (Class[] | object)[], ...migrations: Class[]) {
  const releases = lists.map((list, index) => ({
    version: index + 1,
    ...(Array.isArray(list) ? { schemas: list } : list),
  }));
  return { releases, migrations } as any;
}
