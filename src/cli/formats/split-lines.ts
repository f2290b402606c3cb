import { LIMITS, tooLarge, type SourceRecord } from './records';

/** The records of JSON Lines, a batch for each chunk. A broken line spoils no other. */
export async function* splitLines(chunks: AsyncIterable<string>): AsyncGenerator<SourceRecord[]> {
  let rest = '';
  let line = 0;
  for await (const chunk of chunks) {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    if (lines[0].length > LIMITS.recordSize) throw tooLarge(line + 1);
    rest = lines.pop() as string;
    const records: SourceRecord[] = [];
    for (const text of lines) {
      line++;
      if (text[0] === '{' || text.trim() !== '') records.push({ text, line });
    }
    yield records;
  }
  if (rest.trim() !== '') yield [{ text: rest, line: line + 1 }];
}
