export { Backfill } from './backfill';
export { BackfillError, type BackfillErrorCode } from './backfill.error';
export type { BackfillOptions, BackfillRunOptions } from './options';
export type { BackfillQueue } from './queue';
export type { BackfillProgress, BackfillReport, BackfillStatus, RowFailure, VersionCount } from './report';
export type { BackfillStore, KeyRange, Note, RowChange, StoredRow } from './store';
export { postgresStore, type PostgresConnection } from './stores/postgres-store';
export { sqliteStore, type SqliteConnection } from './stores/sqlite-store';
export type { TableOptions } from './stores/table-options';
