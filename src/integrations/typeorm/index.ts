export { rememberJsonText } from './json-text';
export { versionedColumn, type VersionedColumn, type VersionedColumnOptions } from './versioned-column';
