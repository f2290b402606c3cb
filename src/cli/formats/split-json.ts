import { LIMITS, TextError, tooLarge, type SourceRecord } from './records';

const [NEWLINE, QUOTE, BACKSLASH] = [10, 34, 92];

/** The items of a JSON array, or the values that follow each other in a file, without holding more than one. */
export async function* splitJson(chunks: AsyncIterable<string>, isList: boolean): AsyncGenerator<SourceRecord[]> {
  const splitter = new JsonSplitter(isList);
  for await (const chunk of chunks) {
    const records: SourceRecord[] = [];
    try {
      splitter.feed(chunk, records);
    } finally {
      // A broken record is often the reason why the text after it makes no sense, so it is reported first.
      yield records;
    }
  }
  yield splitter.finish();
  splitter.assertClosed();
}

/** Finds where records start and end. Whether each is valid JSON is for the parser to say. */
class JsonSplitter {
  #expects: 'open' | 'first' | 'item' | 'comma' | 'nothing' | 'value';
  #line = 1;
  /** The record that is being read. */
  #current: { text: string; line: number } | undefined;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  constructor(isList: boolean) {
    this.#expects = isList ? 'open' : 'value';
  }

  feed(chunk: string, records: SourceRecord[]): void {
    for (let at = 0; at < chunk.length;) {
      const current = this.#current;
      if (!current) {
        if (this.#between(chunk.charAt(at))) at++;
        continue;
      }
      const end = this.#scan(chunk, at);
      current.text += chunk.slice(at, end);
      if (current.text.length > LIMITS.recordSize) throw tooLarge(current.line);
      if (end === undefined) return;
      records.push(current);
      [this.#current, at] = [undefined, end];
    }
  }

  finish(): SourceRecord[] {
    return this.#current ? [this.#current] : [];
  }

  assertClosed(): void {
    if (this.#expects !== 'nothing' && this.#expects !== 'value') throw this.#error('the array is never closed');
  }

  /** Takes a character outside the records. Gives false when a record starts with it. */
  #between(character: string): boolean {
    const expects = this.#expects;
    if (character === '\n') this.#line++;
    if (character === '\n' || character === ' ' || character === '\t') return true;
    if (expects === 'open') this.#expects = 'first';
    else if (character === '/') throw this.#error('JSON has no comments');
    else if (expects === 'nothing') throw this.#error('there is text after the array');
    else if (character === ']' && (expects === 'first' || expects === 'comma')) this.#expects = 'nothing';
    else if (character === ',' && expects === 'comma') this.#expects = 'item';
    else if (expects === 'comma') throw this.#error('expected "," or "]"');
    else if (',]}'.includes(character)) throw this.#error(`expected a record, not "${character}"`);
    else {
      this.#current = { text: '', line: this.#line };
      if (expects !== 'value') this.#expects = 'comma';
      return false;
    }
    return true;
  }

  /** Where the current record ends, if it does in this chunk. */
  #scan(chunk: string, start: number): number | undefined {
    for (let at = start; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (this.#isInString && code !== NEWLINE) {
        this.#isInString = this.#isEscaped || code !== QUOTE;
        this.#isEscaped = !this.#isEscaped && code === BACKSLASH;
      } else if (code === QUOTE) {
        this.#isInString = true;
      } else if (code === 123 || code === 91) {
        this.#depth++;
      } else if (this.#depth === 0 && (code === NEWLINE || code === 44 || code === 93 || code === 125)) {
        this.#isInString = false;
        return at;
      } else if (code === NEWLINE) {
        // No string holds a raw line break, so an unclosed one does not swallow the rest of the file.
        this.#isInString = this.#isEscaped = false;
        this.#line++;
      } else if ((code === 125 || code === 93) && --this.#depth === 0) {
        return at + 1;
      }
    }
    return undefined;
  }

  #error(problem: string): TextError {
    return new TextError(`This is not valid JSON: ${problem}.`, this.#line);
  }
}
