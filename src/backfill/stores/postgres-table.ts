import {
  badTable,
  keyHasNulls,
  keyNotUnique,
  noSuchColumn,
  noSuchTable,
  NOTES_TABLE,
  qualify,
  quote,
  subjectOf,
  type TableOptions,
} from './table-options';

/** What the store's SQL needs to know of a table. The names are quoted. */
export interface PostgresTable {
  readonly table: string;
  readonly column: string;
  readonly documentType: 'json' | 'jsonb' | 'text';
  readonly key: string;
  readonly keyType: string;
  readonly notes: string;
  readonly subject: string;
}

interface Column {
  readonly schema: string;
  readonly name: string;
  /** As SQL spells it. */
  readonly type: string;
  /** The type's own name, or that of a domain's base type. */
  readonly base: string;
  /** Those that hold, of `unique`, `nullable` and `filtered`. Text gets past any type parser. */
  readonly traits: string;
}

type Select = <Row>(sql: string, values?: unknown[]) => Promise<Row[]>;

const TEXT_TYPES = ['text', 'varchar'];
const KEY_TYPES = ['int2', 'int4', 'int8', 'numeric', 'uuid', 'bpchar', 'citext', ...TEXT_TYPES];

const COLUMNS = `
  SELECT n.nspname::text AS schema, a.attname::text AS name, format_type(a.atttypid, a.atttypmod) AS type,
    coalesce(base.typname, t.typname)::text AS base,
    concat_ws(' ',
      (SELECT 'unique' FROM pg_index i WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid
        AND i.indnkeyatts = 1 AND i.indkey[0] = a.attnum AND i.indpred IS NULL LIMIT 1),
      CASE WHEN NOT a.attnotnull THEN 'nullable' END,
      CASE WHEN row_security_active(c.oid) THEN 'filtered' END) AS traits
  FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_type base ON base.oid = t.typbasetype
  WHERE c.oid = to_regclass($1) AND c.relkind IN ('r', 'p')
  ORDER BY a.attnum`;

/** Checks the table, its column and its key. */
export async function inspectPostgresTable(
  select: Select,
  options: TableOptions & { key: string },
): Promise<PostgresTable> {
  const name = options.table;
  const columns = await select<Column>(COLUMNS, [qualify(options.schema, name)]);
  if (columns.length === 0) throw noSuchTable(options);
  const known = columns.map((column) => column.name);
  const column = columns[known.indexOf(options.column)];
  if (!column) throw noSuchColumn(name, 'documents', options.column, known);
  const key = columns[known.indexOf(options.key)];
  if (!key) throw noSuchColumn(name, 'key', options.key, known);

  const documentType = TEXT_TYPES.includes(column.base) ? 'text' : column.base;
  if (documentType !== 'json' && documentType !== 'jsonb' && documentType !== 'text') {
    throw badTable(`${quote(column.name)} is of type ${column.type}. Documents need json, jsonb or text.`);
  }
  if (!KEY_TYPES.includes(key.base)) {
    throw badTable(`The key ${quote(key.name)} is of type ${key.type}. Use an integer, text or a UUID.`);
  }
  if (!key.traits.includes('unique')) throw keyNotUnique(name, key.name);
  if (key.traits.includes('filtered')) {
    throw badTable(`Row-level security may hide rows of ${quote(name)} from this role. Use one that sees them all.`);
  }
  const table = qualify(key.schema, name);
  if (key.traits.includes('nullable')) {
    const nulls = await select(`SELECT FROM ${table} WHERE ${quote(key.name)} IS NULL LIMIT 1`);
    if (nulls.length > 0) throw keyHasNulls(name, key.name);
  }
  return {
    table,
    column: quote(column.name),
    documentType,
    key: quote(key.name),
    keyType: key.type,
    notes: qualify(key.schema, NOTES_TABLE),
    subject: subjectOf(name, column.name, key.name),
  };
}
