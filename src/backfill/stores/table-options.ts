import { BackfillError } from '../backfill.error';

/** Where the documents are. Each name is taken as it is written, whatever characters it has. */
export interface TableOptions {
  readonly table: string;
  readonly column: string;
  /** A unique column with no NULLs: an integer, text or a UUID. The default is `id`. */
  readonly key?: string;
  /** PostgreSQL's schema, or the name of an attached SQLite database. */
  readonly schema?: string;
}

/** The table that holds the notes of every column, beside the table of documents. */
export const NOTES_TABLE = 'class_migrator_backfill';

/** The options with their default, once the names are known to be usable. */
export function resolveTable({ table, column, key = 'id', schema }: TableOptions): TableOptions & { key: string } {
  for (const [option, name] of Object.entries({ table, column, key, ...(schema !== undefined && { schema }) })) {
    if (typeof name !== 'string' || name === '' || name.includes('\0')) throw badTable(`\`${option}\` must be a name.`);
  }
  if (column === key) throw badTable(`${quote(key)} cannot be both the key and the column of documents.`);
  return { table, column, key, schema };
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function qualify(schema: string | undefined, table: string): string {
  return schema === undefined ? quote(table) : `${quote(schema)}.${quote(table)}`;
}

/** Part of the stored format. It names the key, since a checkpoint means nothing in the order of another. */
export function subjectOf(table: string, column: string, key: string): string {
  return `${plain(table)}.${plain(column)} by ${plain(key)}`;
}

export function nameOf({ schema, table, column }: TableOptions): string {
  return [...(schema === undefined ? [] : [schema]), table, column].map(plain).join('.');
}

export function badTable(message: string): BackfillError {
  return new BackfillError('BAD_TABLE', message);
}

export function noSuchTable({ schema, table }: TableOptions): BackfillError {
  const fix =
    table.includes('.') && schema === undefined ? 'Give the schema on its own.' : 'Check its spelling and case.';
  return badTable(`There is no table ${qualify(schema, table)}. ${fix}`);
}

export function noSuchColumn(table: string, role: string, name: string, known: readonly string[]): BackfillError {
  return badTable(`${quote(table)} has no column ${quote(name)} for the ${role}. It has: ${known.join(', ')}.`);
}

export function keyNotUnique(table: string, key: string): BackfillError {
  return badTable(
    `The key ${quote(key)} of ${quote(table)} has no unique index of its own, so paging by it could skip rows. ` +
      'Use another key, or add one.',
  );
}

export function keyHasNulls(table: string, key: string): BackfillError {
  return badTable(`The key ${quote(key)} of ${quote(table)} is NULL in some rows. Fill them in, or use another key.`);
}

function plain(name: string): string {
  return /^\w+$/.test(name) ? name : quote(name);
}
