import type { BackfillStore, KeyRange, Note, RowChange, StoredRow } from '../store';
import { inspectSqliteTable, type SqliteTable } from './sqlite-table';
import { nameOf, NOTES_TABLE, qualify, quote, resolveTable, type TableOptions } from './table-options';

/** The part of a better-sqlite3 or libsql `Database` that the store uses. */
export interface SqliteConnection {
  readonly inTransaction: boolean;
  exec(sql: string): unknown;
  prepare(sql: string): {
    all(...values: unknown[]): unknown[];
    run(...values: unknown[]): { changes: number | bigint };
  };
}

type Statement = ReturnType<SqliteConnection['prepare']>;

/** A column of JSON text in SQLite, on your own connection. */
export function sqliteStore(database: SqliteConnection, options: TableOptions): BackfillStore {
  return new SqliteStore(database, options);
}

class OpenTransactionError extends Error {
  readonly code = 'SQLITE_BUSY';
}

// The methods are async so that what the driver throws becomes a rejection.
/* eslint-disable @typescript-eslint/require-await */
class SqliteStore implements BackfillStore {
  readonly name: string;
  readonly #database: SqliteConnection;
  readonly #options: TableOptions & { key: string };
  readonly #notes: string;
  readonly #statements = new Map<string, Statement>();
  #inspected: SqliteTable | undefined;

  constructor(database: SqliteConnection, options: TableOptions) {
    this.#database = database;
    this.#options = resolveTable(options);
    this.#notes = qualify(options.schema ?? 'main', NOTES_TABLE);
    this.name = nameOf(options);
  }

  async count(): Promise<number> {
    return Number(this.#select<{ total: number }>(`SELECT count(*) AS total FROM ${this.#table.table}`)[0]?.total);
  }

  async scan(range: KeyRange, limit: number): Promise<StoredRow[]> {
    const [where, values] = this.#within(range);
    return this.#rows(`WHERE ${where} ORDER BY ${this.#table.key} LIMIT ?`, [...values, limit]);
  }

  async get(keys: readonly string[]): Promise<StoredRow[]> {
    const clause = `WHERE ${this.#table.key} = ${this.#keyParameter}`;
    return keys.flatMap((key) => this.#rows(clause, [this.#bind(key)]));
  }

  async skip(after: string | undefined, rows: number): Promise<string | undefined> {
    const [where, values] = this.#within({ after });
    return this.#rows(`WHERE ${where} ORDER BY ${this.#table.key} LIMIT 1 OFFSET ?`, [...values, rows - 1])[0]?.key;
  }

  async replace(changes: readonly RowChange[]): Promise<string[]> {
    const { table, column, key } = this.#table;
    // Some drivers store JSON as bytes, and such a row stays bytes. The column's own collation might ignore case.
    const updates = ['?', 'CAST(? AS BLOB)'].map((text) =>
      this.#prepare(
        `UPDATE ${table} SET ${column} = ${text} WHERE ${key} = ${this.#keyParameter} AND ${column} = ${text} COLLATE BINARY`,
      ),
    );
    const write = ({ key, before, after }: RowChange): boolean =>
      updates.some((update) => update.run([after, this.#bind(key), before]).changes > 0);
    return this.#transaction(() => changes.filter((change) => !write(change)).map((change) => change.key));
  }

  async loadNotes(topic: string, after: string | undefined, limit: number): Promise<Note[]> {
    const { subject } = this.#table;
    const schema = this.#options.schema ?? 'main';
    if (this.#select('SELECT 1 FROM pragma_table_info(?, ?)', NOTES_TABLE, schema).length === 0) return [];
    return this.#select(
      `SELECT topic, id, value FROM ${this.#notes}
       WHERE subject = ? AND topic = ? AND id ${after === undefined ? '>=' : '>'} ? ORDER BY id LIMIT ?`,
      subject,
      topic,
      after ?? '',
      limit,
    );
  }

  async saveNotes(notes: readonly Note<string | null>[]): Promise<void> {
    const { subject } = this.#table;
    this.#unflushedTransaction(() => {
      this.#database.exec(
        `CREATE TABLE IF NOT EXISTS ${this.#notes} (subject TEXT NOT NULL, topic TEXT NOT NULL, id TEXT NOT NULL, ` +
          'value TEXT NOT NULL, PRIMARY KEY (subject, topic, id))',
      );
      const save = this.#prepare(`REPLACE INTO ${this.#notes} (subject, topic, id, value) VALUES (?, ?, ?, ?)`);
      const remove = this.#prepare(`DELETE FROM ${this.#notes} WHERE subject = ? AND topic = ? AND id = ?`);
      for (const { topic, id, value } of notes) {
        if (value === null) remove.run([subject, topic, id]);
        else save.run([subject, topic, id, value]);
      }
    });
  }

  classify(error: unknown): 'transient' | 'row' | undefined {
    const { code = '', message = '' } = (error ?? {}) as { code?: string; message?: string };
    if (/^SQLITE_(BUSY|LOCKED)/.test(code) || message === 'database is locked') return 'transient';
    return /^SQLITE_(CONSTRAINT|TOOBIG)/.test(code) ? 'row' : undefined;
  }

  get #table(): SqliteTable {
    return (this.#inspected ??= inspectSqliteTable(this.#select.bind(this), this.#options));
  }

  // Adding zero makes a 64-bit integer of the text. A CAST would too, but could keep the index from being used.
  get #keyParameter(): string {
    return this.#table.keyKind === 'integer' ? '(? + 0)' : '?';
  }

  #bind(key: string): string | Buffer {
    return this.#table.keyKind === 'blob' ? Buffer.from(key, 'hex') : key;
  }

  #within({ after, through }: KeyRange): [string, unknown[]] {
    const ends = Object.entries({ '>': after, '<=': through }).filter(([, key]) => key !== undefined);
    const where = ends.map(([operator]) => `${this.#table.key} ${operator} ${this.#keyParameter}`).join(' AND ');
    return [where || `${this.#table.key} IS NOT NULL`, ends.map(([, key]) => this.#bind(key as string))];
  }

  // A page crosses the driver as bytes, with a list of their sizes. That is faster than row by row, and libsql would cut
  // a text at a NUL, and abort the process on one that is not UTF-8.
  #rows(clause: string, values: unknown[]): StoredRow[] {
    const { table, column, key, keyKind, decode } = this.#table;
    const [page] = this.#select<{ sizes: string | null; bytes: ArrayBuffer | null }>(
      `SELECT group_concat(length(CAST(k AS BLOB)) || ',' || ifnull(length(CAST(d AS BLOB)), -1)) AS sizes,
         CAST(group_concat(k || ifnull(d, ''), '') AS BLOB) AS bytes
       FROM (SELECT ${keyKind === 'blob' ? `lower(hex(${key}))` : key} AS k, ${column} AS d FROM ${table} ${clause})`,
      ...values,
    );
    const sizes = JSON.parse(`[${page?.sizes ?? ''}]`) as number[];
    // One driver gives an ArrayBuffer, the other a Buffer.
    const bytes = Buffer.from(page?.bytes ?? new ArrayBuffer(0));
    const rows: StoredRow[] = [];
    let end = 0;
    const take = (size: number): string => decode(bytes, end, (end += size));
    for (let index = 0; index < sizes.length; index += 2) {
      const size = sizes[index + 1] as number;
      rows.push({ key: take(sizes[index] as number), document: size < 0 ? null : take(size) });
    }
    return rows;
  }

  // A write-ahead log keeps its order with no flush. A power cut can then lose the last notes, but never keep a
  // checkpoint whose rows it lost.
  #unflushedTransaction(work: () => void): void {
    const pragma = `PRAGMA ${quote(this.#options.schema ?? 'main')}`;
    const [journal] = this.#select<{ journal_mode: string }>(`${pragma}.journal_mode`);
    // Not a kept statement, which would give the level that held when it was prepared.
    const [level] = this.#database.prepare(`${pragma}.synchronous`).all() as { synchronous: number }[];
    if (journal?.journal_mode !== 'wal' || !level || level.synchronous <= 1) return this.#transaction(work);
    this.#database.exec(`${pragma}.synchronous = NORMAL`);
    try {
      this.#transaction(work);
    } finally {
      this.#database.exec(`${pragma}.synchronous = ${level.synchronous}`);
    }
  }

  #transaction<T>(work: () => T): T {
    this.#assertIdle();
    this.#database.exec('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.#database.exec('COMMIT');
      return result;
    } finally {
      if (this.#database.inTransaction) this.#database.exec('ROLLBACK');
    }
  }

  // The app may be in the middle of a transaction of its own, which may yet be rolled back.
  #assertIdle(): void {
    if (!this.#database.inTransaction) return;
    throw new OpenTransactionError('The connection has a transaction open. Run the backfill outside it.');
  }

  #select<Row>(sql: string, ...values: unknown[]): Row[] {
    this.#assertIdle();
    return this.#prepare(sql).all(values) as Row[];
  }

  #prepare(sql: string): Statement {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, (statement = this.#database.prepare(sql)));
    return statement;
  }
}
