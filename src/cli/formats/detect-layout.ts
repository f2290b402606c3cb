import { extname } from 'node:path';
import type { Format, Layout } from './records';

const EXTENSIONS = new Map<string, Format>([
  ['.json', 'json'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
  ['.yaml', 'yaml'],
  ['.yml', 'yaml'],
]);

export function formatOfName(file: string): Format | undefined {
  return EXTENSIONS.get(extname(file).toLowerCase());
}

/** Whether the start of a file shows enough of it for `detectJsonLayout`. */
export function showsLayout(head: string): boolean {
  return head.length > 2 ** 20 || head.trim().includes('\n');
}

/** How a JSON file is arranged, by its content: a name tells only YAML from JSON. Gives `undefined` for YAML. */
export function detectJsonLayout(head: string, named: Format | undefined): Layout | undefined {
  const text = head.trimStart();
  if (named === 'yaml' || (!named && /^[^{["]/.test(text))) return undefined;

  const lineEnd = text.indexOf('\n');
  const first = lineEnd === -1 ? text : text.slice(0, lineEnd);
  const rest = text.slice(first.length);
  const hasMore = rest.trim() !== '';
  const isLines = text.startsWith('[')
    ? named === 'jsonl' && hasMore && isJson(first)
    : hasMore
      ? isJson(first) || (!/^(\{\s*$|\/)/.test(first) && /^\s*\n\{/.test(rest))
      : named === 'jsonl';
  if (isLines) return { format: 'jsonl', shape: 'many', indent: '' };
  const indent = /\n([ \t]+)\S/.exec(text)?.[1] ?? (hasMore ? '  ' : '');
  return { format: 'json', shape: text.startsWith('[') ? 'list' : 'one', indent };
}

function isJson(line: string): boolean {
  try {
    JSON.parse(line);
    return true;
  } catch {
    return false;
  }
}
