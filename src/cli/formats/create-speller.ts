import { JsonSpeller } from './json-speller';
import type { Format, Layout, RecordSpeller } from './records';

/** A speller for `format` that keeps what it can of the input's layout. `isMerged`: more inputs will follow. */
export async function createSpeller(input: Layout, format: Format, isMerged: boolean): Promise<RecordSpeller> {
  const isSameFormat = input.format === format;
  if (format === 'jsonl') return new JsonSpeller({ format, shape: 'many', indent: '' }, isSameFormat);
  const indent = isSameFormat ? input.indent : '  ';
  if (format === 'json') {
    const shape = input.shape === 'one' && !isMerged ? 'one' : 'list';
    return new JsonSpeller({ format, shape, indent }, isSameFormat);
  }
  const { YamlSpeller } = await import('./yaml-speller.js');
  return new YamlSpeller({ format, shape: isMerged ? 'many' : input.shape, indent });
}
