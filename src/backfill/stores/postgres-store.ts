import type { BackfillStore, KeyRange, Note, RowChange, StoredRow } from '../store';
import { inspectPostgresTable, type PostgresTable } from './postgres-table';
import { nameOf, resolveTable, type TableOptions } from './table-options';

/** The part of a node-postgres `Pool` or `Client` that the store uses. Only a pool outlives a lost connection. */
export interface PostgresConnection {
  query(sql: string, values: unknown[]): Promise<{ rows: unknown[] }>;
}

/** A `json`, `jsonb` or `text` column in PostgreSQL, on your own connection. */
export function postgresStore(connection: PostgresConnection, options: TableOptions): BackfillStore {
  return new PostgresStore(connection, options);
}

// Counting reads the whole table, so a large one is estimated.
const COUNTED_UP_TO = 500_000;

// JSON text has no raw control character.
const SEPARATOR = '\x1f';

// Bad data, a broken constraint, a value too large for an index, and what a trigger raises.
const ROW_ERROR = /^(22|23|54|P0)\w{3}$/;
// A lost connection, a shutdown, too many clients, a deadlock or a serialization failure, a lock timeout.
const TRANSIENT_ERROR = /^(08\w{3}|57P0[1235]|53300|40001|40P01|55P03)$/;
// While a server restarts, its socket file or its name may be gone too.
const NETWORK_ERROR = /^E(CONN\w+|PIPE|TIMEDOUT|\w+UNREACH|AI_AGAIN|NOTFOUND|NOENT)$/;
// Another run created the table of notes in the same moment.
const ALREADY_CREATED = /^(23505|42P07|42710)$/;

// Each call is a single statement, so it is atomic on a pool, and behind a pooler too.
class PostgresStore implements BackfillStore {
  readonly name: string;
  readonly #connection: PostgresConnection;
  readonly #options: TableOptions & { key: string };
  #inspected: PostgresTable | undefined;
  #hasNotes = false;

  constructor(connection: PostgresConnection, options: TableOptions) {
    this.#connection = connection;
    this.#options = resolveTable(options);
    this.name = nameOf(options);
  }

  async count(): Promise<number> {
    const { table } = await this.#table();
    const [row] = await this.#select<{ total: string }>(
      `SELECT (CASE WHEN reltuples > ${COUNTED_UP_TO} THEN reltuples::bigint ELSE (SELECT count(*) FROM ${table}) END)::text
       AS total FROM pg_class WHERE oid = $1::regclass`,
      [table],
    );
    return Number(row?.total);
  }

  async scan(range: KeyRange, limit: number): Promise<StoredRow[]> {
    const table = await this.#table();
    const values: unknown[] = [limit];
    return this.#select(`${rowsOf(table)} ${within(table, range, values)} ORDER BY t.${table.key} LIMIT $1`, values);
  }

  async get(keys: readonly string[]): Promise<StoredRow[]> {
    const table = await this.#table();
    return this.#select(`${rowsOf(table)} WHERE t.${table.key} = ANY($1::${table.keyType}[])`, [keys]);
  }

  async skip(after: string | undefined, rows: number): Promise<string | undefined> {
    const table = await this.#table();
    const values: unknown[] = [rows - 1];
    const [row] = await this.#select<{ key: string }>(
      `SELECT t.${table.key}::text AS key FROM ${table.table} t ${within(table, { after }, values)}
       ORDER BY t.${table.key} LIMIT 1 OFFSET $1`,
      values,
    );
    return row?.key;
  }

  // It passes over locked rows. Were it to wait for one while it holds others, a deadlock could end the app's transaction.
  async replace(changes: readonly RowChange[]): Promise<string[]> {
    const { table, column, documentType, key, keyType } = await this.#table();
    const missed = await this.#select<{ key: string }>(
      `WITH change AS (
         SELECT * FROM unnest($1::text[], string_to_array($2, $4), string_to_array($3, $4)) AS change (key, before, after)
       ), unchanged AS MATERIALIZED (
         SELECT change.key, change.after FROM change JOIN ${table} t ON t.${key} = change.key::${keyType}
         WHERE t.${column}::text = change.before COLLATE "C" FOR NO KEY UPDATE OF t SKIP LOCKED
       ), written AS (
         UPDATE ${table} t SET ${column} = unchanged.after::${documentType} FROM unchanged
         WHERE t.${key} = unchanged.key::${keyType} RETURNING unchanged.key
       )
       SELECT key FROM change EXCEPT SELECT key FROM written`,
      [changes.map((change) => change.key), joined(changes, 'before'), joined(changes, 'after'), SEPARATOR],
    );
    return missed.map((row) => row.key);
  }

  async loadNotes(topic: string, after: string | undefined, limit: number): Promise<Note[]> {
    const { notes, subject } = await this.#table();
    if (!(await this.#findNotes(notes))) return [];
    return this.#select(
      `SELECT topic, id, value FROM ${notes}
       WHERE subject = $1 AND topic = $2 AND id ${after === undefined ? '>=' : '>'} $3 ORDER BY id LIMIT $4`,
      [subject, topic, after ?? '', limit],
    );
  }

  async saveNotes(given: readonly Note<string | null>[]): Promise<void> {
    const { notes, subject } = await this.#table();
    if (!(await this.#findNotes(notes))) await this.#createNotes(notes);
    await this.#select(
      `WITH note AS (
         SELECT * FROM unnest($2::text[], $3::text[], $4::text[]) AS note (topic, id, value)
       ), removed AS (
         DELETE FROM ${notes} n USING note
         WHERE note.value IS NULL AND (n.subject, n.topic, n.id) = ($1, note.topic, note.id)
       )
       INSERT INTO ${notes} (subject, topic, id, value) SELECT $1, * FROM note WHERE value IS NOT NULL
       ON CONFLICT (subject, topic, id) DO UPDATE SET value = excluded.value`,
      [subject, given.map(({ topic }) => topic), given.map(({ id }) => id), given.map(({ value }) => value)],
    );
  }

  classify(error: unknown): 'transient' | 'row' | undefined {
    const { code = '', message = '' } = (error ?? {}) as { code?: string; message?: string };
    if (ROW_ERROR.test(code)) return 'row';
    // A server that has never answered is more likely a wrong address than a restart.
    const isTransient =
      TRANSIENT_ERROR.test(code) ||
      NETWORK_ERROR.test(code) ||
      /^Connection terminated (unexpectedly|due to)/.test(message);
    return isTransient && this.#inspected ? 'transient' : undefined;
  }

  async #table(): Promise<PostgresTable> {
    return (this.#inspected ??= await inspectPostgresTable(this.#select.bind(this), this.#options));
  }

  // Asked first, since even CREATE TABLE IF NOT EXISTS needs the right to create.
  async #findNotes(notes: string): Promise<boolean> {
    return (this.#hasNotes ||= (await this.#select('SELECT WHERE to_regclass($1) IS NOT NULL', [notes])).length > 0);
  }

  async #createNotes(notes: string): Promise<void> {
    await this.#select(
      `CREATE TABLE IF NOT EXISTS ${notes} (subject text, topic text, id text, value text NOT NULL,
       PRIMARY KEY (subject, topic, id))`,
    ).catch((error: { code?: string }) => {
      if (!ALREADY_CREATED.test(error.code ?? '')) throw error as Error;
    });
  }

  async #select<Row>(sql: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.#connection.query(sql, values)).rows as Row[];
  }
}

// node-postgres escapes each quote in an array of documents, which takes longer than the write itself.
function joined(changes: readonly RowChange[], part: 'before' | 'after'): string {
  const texts = changes.map((change) => change[part]);
  if (texts.some((text) => text.includes(SEPARATOR))) throw new TypeError('`replace` takes JSON text only.');
  return texts.join(SEPARATOR);
}

function rowsOf({ table, column, key }: PostgresTable): string {
  return `SELECT t.${key}::text AS key, t.${column}::text AS document FROM ${table} t`;
}

/** The condition for a range. Its keys are added to `values`. */
function within({ key, keyType }: PostgresTable, { after, through }: KeyRange, values: unknown[]): string {
  const ends = Object.entries({ '>': after, '<=': through })
    .filter(([, end]) => end !== undefined)
    .map(([operator, end]) => `t.${key} ${operator} $${values.push(end)}::${keyType}`);
  return ends.length > 0 ? `WHERE ${ends.join(' AND ')}` : '';
}
