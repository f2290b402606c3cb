import type { Document, Node } from 'yaml';

export const FORMATS = ['json', 'jsonl', 'yaml'] as const;
export type Format = (typeof FORMATS)[number];

/** Sizes count characters. All are far above real use, and stop a wrong or hostile file from filling the memory. */
export const LIMITS = {
  recordSize: 64 * 2 ** 20,
  yamlSize: 32 * 2 ** 20,
  /** How many values the aliases of one YAML file may expand to. */
  yamlAliasValues: 1_000_000,
};

/** How a file arranges its records. */
export interface Layout {
  readonly format: Format;
  /** `one`: a record. `list`: an array of them. `many`: one after the other. */
  readonly shape: 'one' | 'list' | 'many';
  /** One level of indentation; empty when there is none. */
  readonly indent: string;
}

/** What is wrong with the text of a record, or of a whole file. */
export class TextError extends Error {
  override readonly name = 'TextError';
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}

/** A record as a file holds it. */
export interface SourceRecord {
  readonly text: string;
  /** The line on which it starts. */
  readonly line: number;
  readonly yaml?: {
    readonly document: Document;
    readonly node: Node | null;
    /** Throws `TextError`. */
    readonly read: () => unknown;
  };
}

/** Spells migrated records. Each method gives the text to append. */
export interface RecordSpeller {
  /** Throws `JsonError` for a value that the format cannot hold, and then stays as it was. */
  record(document: object, original: unknown, source: SourceRecord): string;
  /** The record as it was read. */
  unchanged(source: SourceRecord): string;
  end(): string;
}

export function countLines(text: string, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf('\n'); at !== -1 && at < end; at = text.indexOf('\n', at + 1)) lines++;
  return lines;
}

export function tooLarge(line: number): TextError {
  return new TextError(
    `This record is over the limit of ${LIMITS.recordSize / 2 ** 20} MiB, or is never closed.`,
    line,
  );
}
