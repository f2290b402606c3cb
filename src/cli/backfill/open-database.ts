import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type pg from 'pg';
import { postgresStore, sqliteStore, type BackfillStore, type SqliteConnection } from '../../backfill';
import { UsageError } from '../usage.error';
import type { BackfillFlags } from './flags';
import { loadDriver } from './load-driver';
import { checkServerUrl, isPostgresUrl } from './server-url';

export interface Database {
  readonly store: BackfillStore;
  /** The same on every machine, and free of credentials. */
  readonly name: string;
  close(): unknown;
}

/** Connects to the database that `--url` names, with the driver that the project has. */
export function openDatabase(flags: BackfillFlags, root: string): Database {
  if (isPostgresUrl(flags.url)) return openPostgres(flags, root);
  if (flags.url.startsWith('sqlite:')) return openSqlite(flags, root);
  throw new UsageError('--url must be sqlite:FILE, or start with postgres://.');
}

function openPostgres(flags: BackfillFlags, root: string): Database {
  checkServerUrl('--url', flags.url);
  const { Pool } = loadDriver<typeof pg>(root, 'PostgreSQL', 'pg');
  const pool = new Pool({
    connectionString: flags.url,
    fallback_application_name: 'class-migrator',
    connectionTimeoutMillis: 15_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  });
  // The pool drops an idle connection that broke. The next query opens another, or says why it cannot.
  pool.on('error', () => undefined);
  const name = /^\w+:\/\/[^/?]*\/([^?]*)/.exec(flags.url)?.[1] ?? '';
  return { store: postgresStore(pool, flags), name, close: () => pool.end() };
}

function openSqlite(flags: BackfillFlags, root: string): Database {
  const path = flags.url.slice('sqlite:'.length);
  const file = path.startsWith('///') ? fileURLToPath(`file:${path}`) : path.replace(/^\/\//, '');
  // The drivers would create it.
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no database file ${file}.`);
  type Driver = new (file: string) => SqliteConnection & { close(): void };
  const database = new (loadDriver<Driver>(root, 'SQLite', 'better-sqlite3', 'libsql'))(resolve(file));
  database.exec('PRAGMA busy_timeout = 5000');
  return { store: sqliteStore(database, flags), name: basename(file), close: () => database.close() };
}
