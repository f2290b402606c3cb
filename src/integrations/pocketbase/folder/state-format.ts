import { EvolutionError } from '../../../evolution/evolution.error';
import { DefinitionError } from '../../../framework/errors/definition.error';
import { JsonError } from '../../../framework/json/json.error';
import { parseJson } from '../../../framework/json/parse-json';
import { isPlainObject } from '../../../framework/values/kinds';
import { USERS } from '../built-in';
import { SETTINGS, toSettings } from '../describe/settings';
import { RULE_NAMES, type FieldType, type StoredCollection } from '../model';

export const STATE_FILE = 'class-migrator.state.json';
const FORMAT = 1;

/** What the generated migrations, taken together, leave on a server. */
export interface State {
  /** Their file names, oldest first. */
  readonly migrations: readonly string[];
  readonly collections: readonly StoredCollection[];
}

export function spellState({ migrations, collections }: State): string {
  return `${JSON.stringify({ format: FORMAT, migrations, collections }, undefined, 2)}\n`;
}

export function parseState(bytes: Uint8Array): State {
  const content = toJson(decode(bytes));
  const { format, migrations, collections } = isPlainObject(content) ? content : ({} as Record<string, unknown>);
  if (typeof format === 'number' && format > FORMAT) {
    throw new EvolutionError(
      `${STATE_FILE} has format ${format}, which is newer than this class-migrator. Upgrade it.`,
    );
  }
  if (format !== FORMAT || !isListOf(migrations, isText) || !Array.isArray(collections)) {
    throw unreadable(`It is not a state file of format ${FORMAT}.`);
  }
  const broken = collections.findIndex((collection) => !isCollection(collection));
  if (broken >= 0) throw unreadable(`collections[${broken}] is incomplete or has a value of the wrong kind.`);
  const state = { migrations, collections } as State;
  const ids = state.collections.map(({ id }) => id);
  if (!ids.includes(USERS.id) || new Set(ids).size < ids.length) throw unreadable('It lacks or repeats a collection.');
  return state;
}

function decode(bytes: Uint8Array): string {
  // Windows PowerShell writes UTF-16, with a byte-order mark.
  const encoding = { 255: 'utf-16le', 254: 'utf-16be' }[bytes[0] ?? 0] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw unreadable('It is not UTF-8.');
  }
}

function toJson(text: string): unknown {
  if (/^<{7} /m.test(text)) {
    throw new EvolutionError(
      `${STATE_FILE} holds a merge conflict. Keep one side, delete the migrations that only the other side lists ` +
        '(revert them first wherever they ran), and generate again.',
    );
  }
  try {
    return parseJson(text);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    throw unreadable(`Line ${text.slice(0, error.offset).split('\n').length}: ${error.message}`);
  }
}

function isCollection(value: unknown): boolean {
  if (!isNamed(value)) return false;
  const { type, fields, indexes, rules } = value;
  return (
    (type === 'base' || type === 'auth') &&
    isListOf(fields, isField) &&
    isListOf(indexes, (index) => isPlainObject(index) && isWord(index.name) && isText(index.sql)) &&
    isPlainObject(rules) &&
    RULE_NAMES.every((name) => rules[name] === null || isText(rules[name]))
  );
}

function isField(value: unknown): boolean {
  if (!isNamed(value) || !isPlainObject(value.settings) || !Object.hasOwn(SETTINGS, String(value.type))) return false;
  const { collectionId, ...settings } = value.settings;
  try {
    toSettings(value.type as FieldType, settings, String(value.name));
  } catch (error) {
    throw error instanceof DefinitionError ? unreadable(error.message) : error;
  }
  return value.type === 'relation' ? isWord(collectionId) : collectionId === undefined;
}

function isNamed(value: unknown): value is Record<string, unknown> {
  return isPlainObject(value) && isWord(value.id) && isWord(value.name) && isWord(value.renamedFrom ?? value.name);
}

function isListOf(value: unknown, isItem: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(isItem);
}

function isWord(value: unknown): boolean {
  return isText(value) && /^\w+$/.test(value);
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function unreadable(reason: string): EvolutionError {
  return new EvolutionError(`${STATE_FILE} cannot be read. ${reason} Restore it from version control.`);
}
