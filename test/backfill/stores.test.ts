import { createHash } from 'node:crypto';
import { postgresStore, sqliteStore } from 'class-migrator/backfill';
import Database from 'libsql';
import { Client } from 'pg';
import { createTable, usePostgres, useSqlite, type TestDatabase } from '../support/databases';
import { failuresOf, rejection, stopAfter, times, toCents, v1, v2 } from './accounts';

const [sqlite, postgres] = [useSqlite(), usePostgres()];
const hex = (id: number) => createHash('md5').update(String(id)).digest('hex');
const uuids = times(9, (id) => `'${hex(id).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}'`);
const integers = [
  '-9223372036854775807',
  '-1',
  '0',
  '9',
  '10',
  '9007199254740992',
  '9007199254740993',
  '9223372036854775807',
];
const texts = ["''", "'10'", "'9'", "'a'", "'B'", "'it''s'", `'{"a,b"}\\'`, "'NULL'", "'ü🙂'"];
const ONE = `'${JSON.stringify(v1(1))}'`;
let tables = 0;

it.each<[string, string, TestDatabase, string[]]>([
  ['SQLite', 'INTEGER', sqlite, integers],
  ['SQLite', '', sqlite, integers],
  ['SQLite', 'TEXT COLLATE NOCASE', sqlite, texts],
  ['SQLite', 'UUID', sqlite, uuids],
  ['SQLite', 'BLOB', sqlite, times(9, (id) => `x'${hex(id)}'`)],
  ['PostgreSQL', 'bigint', postgres, integers],
  ['PostgreSQL', 'text COLLATE "en-x-icu"', postgres, texts],
  ['PostgreSQL', 'char(12)', postgres, texts],
  ['PostgreSQL', 'uuid', postgres, uuids],
])('on %s, a key of type "%s" is paged, resumed and split with no row missed', async (_, type, database, keys) => {
  const table = `keyed_${++tables}`;
  await database.sql(`CREATE TABLE ${table} (k ${type} UNIQUE, d text)`);
  await database.sql(`INSERT INTO ${table} VALUES ${keys.map((key) => `(${key}, ${ONE})`).join()}`);
  const backfill = toCents(database.store({ table, column: 'd', key: 'k' }), { batchSize: 1 });
  const jobs: any[] = [];
  await backfill.enqueue({ addBulk: async (added) => jobs.push(...added) }, { rangeSize: 3 });
  await backfill.work(jobs[1]);
  await rejection(backfill.run(stopAfter(1)));

  expect(await backfill.run()).toMatchObject({ read: keys.length - 4, migrated: keys.length - 4 });
  expect(await database.sql(`SELECT DISTINCT d FROM ${table}`)).toEqual([{ d: JSON.stringify(v2(100)) }]);
  const store = database.store({ table, column: 'd', key: 'k' });
  const rows = await store.scan({}, 100);
  expect(await store.get(rows.map(({ key }) => key))).toHaveLength(keys.length);
});

describe.each<[string, TestDatabase]>([
  ['SQLite', sqlite],
  ['PostgreSQL', postgres],
])('the store for %s', (_, database) => {
  it('takes names as text', async () => {
    const options = { table: `a"; DROP TABLE b; --'.`, column: 'Select "x"', key: 'order' };
    const table = `"a""; DROP TABLE b; --'."`;
    await database.sql(`CREATE TABLE ${table} ("order" int PRIMARY KEY, "Select ""x""" text, key text, text text)`);
    await database.sql(`INSERT INTO ${table} VALUES (2, ${ONE}, 'b', 'b'), (10, ${ONE}, 'a', 'a')`);
    expect((await toCents(database.store(options), { batchSize: 1 }).run()).migrated).toBe(2);
  });

  it('names what is wrong with a table', async () => {
    await database.sql('CREATE TABLE odd (a int, b int, maybe int UNIQUE, data text, PRIMARY KEY (a, b))');
    await database.sql('CREATE UNIQUE INDEX partly ON odd (b) WHERE a > 5');
    await database.sql(`INSERT INTO odd VALUES (1, 1, NULL, ${ONE})`);
    const problem = async (options) => {
      const error = await rejection(toCents(database.store({ table: 'odd', column: 'data', ...options })).run());
      return `${error.code}: ${error.message}`;
    };
    expect(await problem({ table: 'none' })).toBe('BAD_TABLE: There is no table "none". Check its spelling and case.');
    expect(await problem({ table: 'x.odd' })).toContain('Give the schema on its own.');
    expect(await problem({ column: 'x' })).toContain('no column "x" for the documents. It has: a, b, maybe, data.');
    expect(await problem({})).toContain('no column "id" for the key');
    expect(await problem({ key: 'a' })).toContain('has no unique index of its own');
    expect(await problem({ key: 'b' })).toContain('has no unique index of its own');
    expect(await problem({ key: 'maybe' })).toContain('is NULL in some rows');
    expect(() => database.store({ table: '', column: 'data' })).toThrow('`table` must be a name.');
  });

  it('sets a row that a constraint refuses apart from its batch', async () => {
    const table = await createTable(database, []);
    await database.sql(`DROP TABLE ${table.table}`);
    await database.sql(
      `CREATE TABLE ${table.table} (id int PRIMARY KEY, data text CONSTRAINT no_300 CHECK (data NOT LIKE '%300%'))`,
    );
    for (const id of [1, 2, 3, 4, 5])
      await database.sql(`INSERT INTO ${table.table} VALUES (${id}, $1)`, JSON.stringify(v1(id)));
    const backfill = toCents(table.store);
    expect((await rejection(backfill.run())).report).toMatchObject({ migrated: 4, failed: 1 });
    expect(await failuresOf(backfill)).toEqual([
      { key: '3', code: 'REFUSED_BY_DATABASE', reason: expect.stringContaining('no_300') },
    ]);
    expect(await table.documents()).toEqual([v2(100), v2(200), v1(3), v2(400), v2(500)]);
  });

  it('finishes at once on an empty table', async () => {
    expect(await toCents((await createTable(database, [])).store).run()).toMatchObject({ read: 0, count: { left: 0 } });
  });
});

describe('the store for SQLite', () => {
  function open(sql: string, key?: string) {
    const connection = new Database(':memory:');
    connection.exec(sql);
    const select = (columns: string) => connection.prepare(`SELECT ${columns} FROM t`).raw().all().flat();
    return { connection, select, store: sqliteStore(connection, { table: 't', column: 'data', key }) };
  }

  it('creates no table for a dry run, a count or the status', async () => {
    const { connection, store } = open(
      `CREATE TABLE t (id INTEGER PRIMARY KEY, data); INSERT INTO t VALUES (1, ${ONE})`,
    );
    connection.exec('PRAGMA query_only = ON');
    expect((await toCents(store).dryRun()).migrated).toBe(1);
    expect((await toCents(store).count()).left).toBe(1);
    expect(await toCents(store).status()).toBeUndefined();
  });

  it('pages by rowid, and keeps a document that is stored as bytes so', async () => {
    const { select, store } = open(
      `CREATE TABLE t (data); INSERT INTO t VALUES (${ONE}), (CAST(${ONE} AS BLOB))`,
      'rowid',
    );
    await toCents(store).run();
    expect(select(`typeof(data), CAST(data AS TEXT) ->> 'balance'`)).toEqual(['text', 100, 'blob', 100]);
  });

  it('sees a change of case in a column that ignores case', async () => {
    const { connection, select, store } = open(`CREATE TABLE t (id INTEGER PRIMARY KEY, data TEXT COLLATE NOCASE);
      INSERT INTO t VALUES (1, '${JSON.stringify(v1(1, { note: 'ada' }))}')`);
    await toCents(store, { during: () => connection.exec(`UPDATE t SET data = replace(data, 'ada', 'ADA')`) }).run();
    expect(select(`data ->> 'note'`)).toEqual(['ADA']);
  });

  it('reads damaged text whole, and never writes over it', async () => {
    const { select, store } = open(`CREATE TABLE t (id INTEGER PRIMARY KEY, data);
      INSERT INTO t VALUES (1, ${ONE} || char(0) || 'x'), (2, CAST(x'22ff22' AS TEXT)), (3, 5)`);
    const rows = await store.scan({}, 10);
    expect(rows.map(({ document }) => document)).toEqual([`${JSON.stringify(v1(1))}\0x`, '"\ufffd"', '5']);
    expect(await store.replace([{ key: '2', before: '"\ufffd"', after: '{}' }])).toEqual(['2']);
    expect(select('hex(data)')[1]).toBe('22FF22');
  });

  it('reads a UTF-16 database', async () => {
    const { select, store } = open(`PRAGMA encoding = 'UTF-16be'; CREATE TABLE t (id INTEGER PRIMARY KEY, data);
      INSERT INTO t VALUES (1, '${JSON.stringify(v1(1, { note: 'ü🙂' }))}')`);
    await toCents(store).run();
    expect(select('data')).toEqual([JSON.stringify(v2(100, { note: 'ü🙂' }))]);
  });

  it('refuses a key of mixed types', async () => {
    const { store } = open(`CREATE TABLE t (id PRIMARY KEY, data); INSERT INTO t VALUES (1, NULL), ('a', NULL)`);
    expect((await rejection(toCents(store).run())).message).toContain('holds integer and text values');
  });

  it("waits for the app's transaction on the same connection, and is no part of its rollback", async () => {
    const { connection, select, store } = open(
      `CREATE TABLE t (id INTEGER PRIMARY KEY, data); INSERT INTO t VALUES (1, ${ONE})`,
    );
    const during = () => {
      connection.exec('BEGIN');
      setTimeout(() => connection.exec('ROLLBACK'), 50);
    };
    await toCents(store, { during }).run();
    expect(select(`data ->> 'balance'`)).toEqual([100]);
  });

  it("leaves the connection's durability as it was", async () => {
    const table = await createTable(sqlite, [v1(1)]);
    sqlite.connection.exec('PRAGMA synchronous = EXTRA');
    await toCents(table.store).run();
    expect(sqlite.connection.pragma('synchronous')).toEqual([{ synchronous: 3 }]);
  });

  it('waits for the write lock of another connection', async () => {
    const table = await createTable(sqlite, [v1(1)]);
    const during = async () => {
      await sqlite.sql('BEGIN IMMEDIATE');
      setTimeout(() => sqlite.sql('COMMIT'), 50);
    };
    expect((await toCents(table.store, { during }).run()).migrated).toBe(1);
  });
});

describe('the store for PostgreSQL', () => {
  it('keeps its notes in the schema of the table, and creates them only to write', async () => {
    await postgres.sql(`CREATE SCHEMA "My App"; CREATE DOMAIN doc AS jsonb;
      CREATE TABLE "My App".t (id int PRIMARY KEY, data doc); INSERT INTO "My App".t VALUES (1, ${ONE})`);
    const backfill = toCents(postgres.store({ schema: 'My App', table: 't', column: 'data' }));
    const names = () => postgres.sql(`SELECT tablename FROM pg_tables WHERE schemaname = 'My App' ORDER BY 1`);
    await backfill.dryRun();
    expect(await backfill.status()).toBeUndefined();
    expect(await names()).toEqual([{ tablename: 't' }]);
    await backfill.run();
    expect(await names()).toEqual([{ tablename: 'class_migrator_backfill' }, { tablename: 't' }]);
  });

  it('holds no lock while the app has one, so that it cannot deadlock with the app', async () => {
    const table = await createTable(postgres, [v1(1), v1(2)], 'jsonb');
    const app = await postgres.pool.connect();
    const edit = (id) => app.query(`UPDATE ${table.table} SET data = data || '{"edits":1}' WHERE id = ${id}`);
    await app.query('BEGIN');
    await edit(2);
    const get = async (keys) => {
      await edit(1);
      await app.query('COMMIT');
      return table.store.get(keys);
    };
    const store = Object.assign(postgres.store({ table: table.table, column: 'data' }), { get });
    await toCents(store).run();
    app.release();
    expect(await table.documents()).toEqual([v2(100, { edits: 1 }), v2(200, { edits: 1 })]);
  });

  it('refuses a result that varchar would cut, or that jsonb cannot hold', async () => {
    const short = await createTable(postgres, [v1(1)], 'varchar(32)');
    expect((await rejection(toCents(short.store).run())).report?.failed).toBe(1);
    expect(await short.documents()).toEqual([v1(1)]);

    const binary = await createTable(postgres, [v1(1), v1(2)], 'jsonb');
    const during = (account) => account.balance === 1 && (account.note = '\0');
    await rejection(toCents(binary.store, { during }).run());
    expect(await binary.documents()).toEqual([v1(1), v2(200)]);
  });

  it('refuses a column or a key of another type', async () => {
    await postgres.sql('CREATE TABLE typed (id int PRIMARY KEY, at timestamp UNIQUE, data jsonb, raw bytea)');
    const run = (options) => rejection(toCents(postgres.store({ table: 'typed', ...options })).run());
    expect((await run({ column: 'raw' })).message).toBe('"raw" is of type bytea. Documents need json, jsonb or text.');
    expect((await run({ column: 'data', key: 'at' })).message).toContain('Use an integer, text or a UUID.');
  });

  it('works on a single client with no right to create tables, unless rows are hidden from it', async () => {
    await toCents((await createTable(postgres, [])).store).run();
    const { table } = await createTable(postgres, [v1(1)]);
    await postgres.sql(`CREATE ROLE clerk; GRANT ALL ON ${table}, class_migrator_backfill TO clerk`);
    const client = new Client({ connectionString: postgres.url });
    await client.connect();
    await client.query('SET ROLE clerk');
    const run = () => toCents(postgresStore(client, { table, column: 'data' })).run();
    expect((await run()).migrated).toBe(1);
    await postgres.sql(`ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY`);
    expect((await rejection(run())).message).toContain('Row-level security may hide rows');
    await client.end();
  });

  it('carries on by itself across a crash of the server', async () => {
    const table = await createTable(
      postgres,
      times(30, (id) => v1(id)),
      'jsonb',
    );
    let restarted: Promise<void> | undefined;
    const during = async ({ balance }) => {
      if (balance !== 15 || restarted) return;
      await new Promise((resolve) => {
        postgres.pool.once('error', resolve);
        restarted = postgres.server.crashAndRestart();
      });
    };
    await toCents(table.store, { batchSize: 10, during }).run();
    await restarted;
    expect(await table.documents()).toEqual(times(30, (id) => v2(id * 100)));
  });
});
