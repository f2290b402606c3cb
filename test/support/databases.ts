import { join } from 'node:path';
import { postgresStore, sqliteStore, type BackfillStore, type TableOptions } from 'class-migrator/backfill';
import Database from 'libsql';
import { Pool } from 'pg';
import { scratch } from './command';
import { startPostgres } from './servers.cjs';

/** A real database. `sql` is the app's connection, and a store gets another. Parameters are `$1`, `$2` in order. */
export interface TestDatabase {
  readonly kind: 'sqlite' | 'postgres';
  readonly url: string;
  sql(text: string, ...values: unknown[]): Promise<any[]>;
  store(options: TableOptions): BackfillStore;
}

/** A SQLite file for the tests of this block. */
export function useSqlite() {
  const file = join(scratch().cwd, 'app.db');
  const [app, connection] = [new Database(file), new Database(file)];
  app.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA busy_timeout = 60000');
  connection.exec('PRAGMA synchronous = OFF');
  afterAll(() => [app, connection].forEach((database) => database.close()));
  return {
    kind: 'sqlite' as const,
    url: `sqlite:${file}`,
    file,
    connection,
    async sql(text: string, ...values: unknown[]): Promise<any[]> {
      const statement = app.prepare(text.replace(/\$\d+/g, '?'));
      return /^\s*SELECT/.test(text) ? statement.all(values) : (statement.run(values), []);
    },
    store: (options: TableOptions) => sqliteStore(connection, options),
  };
}

/** A PostgreSQL server for the tests of this block. */
export function usePostgres() {
  const database = {
    kind: 'postgres' as const,
    url: '',
    server: undefined as any,
    pool: undefined as unknown as Pool,
    sql: async (text: string, ...values: unknown[]): Promise<any[]> => (await database.pool.query(text, values)).rows,
    store: (options: TableOptions) => postgresStore(database.pool, options),
  };
  beforeAll(async () => {
    database.server = await startPostgres();
    database.url = database.server.url;
    database.pool = new Pool({ connectionString: database.url }).on('error', () => undefined);
  }, 120_000);
  afterAll(async () => {
    await database.pool.end();
    await database.server.stop();
  }, 120_000);
  return database;
}

let tables = 0;

/** A new table `(id, data)` with the documents under the keys 1, 2 and so on. A string is stored as it is. */
export async function createTable(database: TestDatabase, documents: unknown[], type = 'text') {
  const table = `documents_${++tables}`;
  const texts = documents.map((item) => (item === null || typeof item === 'string' ? item : JSON.stringify(item)));
  await database.sql(`CREATE TABLE ${table} (id INTEGER PRIMARY KEY, data ${type})`);
  await database.sql(
    database.kind === 'sqlite'
      ? `INSERT INTO ${table} SELECT key + 1, value FROM json_each($1)`
      : `INSERT INTO ${table} SELECT n, value::${type} FROM json_array_elements_text($1) WITH ORDINALITY AS t (value, n)`,
    JSON.stringify(texts),
  );
  const readTexts = async (): Promise<(string | null)[]> =>
    (await database.sql(`SELECT CAST(data AS text) AS data FROM ${table} ORDER BY id`)).map(({ data }) => data);
  return {
    table,
    store: database.store({ table, column: 'data' }),
    flags: ['--url', database.url, '--table', table, '--column', 'data'],
    texts: readTexts,
    documents: async () => (await readTexts()).map((text) => JSON.parse(text ?? 'null')),
    set: (id: number, document: object) =>
      database.sql(`UPDATE ${table} SET data = $1 WHERE id = $2`, JSON.stringify(document), id),
  };
}
