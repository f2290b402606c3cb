import {
  badTable,
  keyHasNulls,
  keyNotUnique,
  noSuchColumn,
  noSuchTable,
  qualify,
  quote,
  subjectOf,
  type TableOptions,
} from './table-options';

/** What the store's SQL needs to know of a table. The names are quoted, and the key is qualified so that no alias hides it. */
export interface SqliteTable {
  readonly table: string;
  readonly column: string;
  readonly key: string;
  readonly keyKind: 'integer' | 'text' | 'blob';
  readonly subject: string;
  /** Reads text in the database's encoding. */
  readonly decode: (bytes: Buffer, start: number, end: number) => string;
}

type Select = <Row>(sql: string, ...values: unknown[]) => Row[];

/** Checks the table, its column and its key. */
export function inspectSqliteTable(select: Select, options: TableOptions & { key: string }): SqliteTable {
  const { schema = 'main' } = options;
  const [found] = select<{ name: string }>(
    `SELECT name FROM pragma_table_list WHERE schema = ? COLLATE NOCASE AND name = ? COLLATE NOCASE AND type = 'table'`,
    schema,
    options.table,
  );
  if (!found) throw noSuchTable(options);
  const { name } = found;
  const columns = select<{ name: string; type: string; pk: number }>(
    'SELECT name, type, pk FROM pragma_table_info(?, ?)',
    name,
    schema,
  );
  const find = (wanted: string): (typeof columns)[number] | undefined =>
    columns.find((column) => column.name === wanted) ??
    columns.find((column) => column.name.toLowerCase() === wanted.toLowerCase());
  const known = columns.map((column) => column.name);

  const column = find(options.column);
  if (!column) throw noSuchColumn(name, 'documents', options.column, known);
  const declared = find(options.key);
  const hasRowid = select('SELECT 1 FROM pragma_table_list WHERE schema = ? AND name = ? AND NOT wr', schema, name);
  const isRowid = !declared && options.key === 'rowid' && hasRowid.length > 0;
  const key = isRowid ? { name: 'rowid', type: 'integer', pk: 0 } : declared;
  if (!key) throw noSuchColumn(name, 'key', options.key, known);
  const isPrimary = key.pk > 0 && columns.filter(({ pk }) => pk > 0).length === 1;
  if (!isRowid && !isPrimary && !hasUniqueIndex(select, schema, name, key.name)) throw keyNotUnique(name, key.name);

  const table = qualify(schema, name);
  return {
    table,
    column: quote(column.name),
    key: `${table}.${quote(key.name)}`,
    keyKind: keyKindOf(select, table, name, key),
    subject: subjectOf(name, column.name, key.name),
    decode: decoderFor(select<{ encoding: string }>('PRAGMA encoding')[0]?.encoding ?? 'UTF-8'),
  };
}

function decoderFor(encoding: string): SqliteTable['decode'] {
  if (encoding === 'UTF-8') return (bytes, start, end) => bytes.toString('utf8', start, end);
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  return (bytes, start, end) => decoder.decode(bytes.subarray(start, end));
}

function hasUniqueIndex(select: Select, schema: string, table: string, key: string): boolean {
  const indexes = select(
    `SELECT 1 FROM pragma_index_list(?, ?) AS list, pragma_index_info(list.name, ?) AS info
     WHERE list."unique" AND NOT list.partial GROUP BY list.name HAVING count(*) = 1 AND min(info.name) = ?`,
    table,
    schema,
    schema,
    key,
  );
  return indexes.length > 0;
}

// A column may hold any type. SQLite sorts by type first, so the two ends of the key tell what lies between.
function keyKindOf(
  select: Select,
  table: string,
  name: string,
  key: { name: string; type: string },
): SqliteTable['keyKind'] {
  const column = quote(key.name);
  const [first, last] = ['ASC', 'DESC'].map(
    (order) =>
      select<{ kind: string }>(
        `SELECT typeof(${column}) AS kind FROM ${table} ORDER BY ${table}.${column} ${order} LIMIT 1`,
      )[0]?.kind,
  );
  if (first === undefined) return /int/i.test(key.type) ? 'integer' : /blob/i.test(key.type) ? 'blob' : 'text';
  if (first === 'null') throw keyHasNulls(name, key.name);
  if (first === last && (first === 'integer' || first === 'text' || first === 'blob')) return first;
  const held = [...new Set([first, last])].join(' and ');
  throw badTable(`The key ${column} of ${quote(name)} holds ${held} values. Use a key of one type, such as rowid.`);
}
