// These are what the state file stores. A change to them is a change of its format.
import type { Json } from '../../evolution/shape/shape';

export type FieldType =
  | 'bool'
  | 'number'
  | 'text'
  | 'email'
  | 'url'
  | 'editor'
  | 'date'
  | 'autodate'
  | 'select'
  | 'file'
  | 'json'
  | 'geoPoint'
  | 'relation';

/** A field's settings by PocketBase's names, without those that have its default. */
export type Settings = Readonly<Record<string, Json>>;

export interface StoredField {
  readonly id: string;
  readonly name: string;
  readonly type: FieldType;
  /** A rename that has been carried out, so that it is not carried out again. */
  readonly renamedFrom?: string;
  readonly settings: Settings;
}

export interface StoredIndex {
  readonly name: string;
  readonly sql: string;
}

export const RULE_NAMES = ['list', 'view', 'create', 'update', 'delete'] as const;
export type Rules = Readonly<Record<(typeof RULE_NAMES)[number], string | null>>;
export const LOCKED: Rules = { list: null, view: null, create: null, update: null, delete: null };

/** A collection without its system fields and indexes, which are PocketBase's to keep. */
export interface StoredCollection {
  readonly id: string;
  readonly name: string;
  readonly type: 'base' | 'auth';
  readonly renamedFrom?: string;
  readonly fields: readonly StoredField[];
  readonly indexes: readonly StoredIndex[];
  readonly rules: Rules;
}

/** Whether the field holds a list. */
export function isMany({ settings }: Pick<StoredField, 'settings'>): boolean {
  return Number(settings.maxSelect) > 1;
}

/** The id of the collection that a relation points to. */
export function targetOf({ settings }: StoredField): string | undefined {
  return settings.collectionId as string | undefined;
}

/** PocketBase and SQLite compare the names of collections, fields and indexes without regard to case. */
export function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
