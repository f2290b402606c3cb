import type { Path } from '../types';

/** One thing that is wrong with a record. */
export interface Issue {
  readonly path: Path;
  readonly message: string;
  /** The name of the rule that failed, such as `isString` or `unknownKey`. */
  readonly constraint: string;
}

const LISTED_ISSUES = 20;

/** Spells a path as code would: `items[0].name`. */
export function formatPath(path: Path): string {
  return path
    .map((part, index) => {
      if (typeof part === 'number') return `[${part}]`;
      if (!/^[\p{L}_$][\p{L}\p{N}_$-]*$/u.test(part)) return `[${JSON.stringify(part)}]`;
      return index === 0 ? part : `.${part}`;
    })
    .join('');
}

/** One line for an issue, with its whole path where the message names only the field. */
export function formatIssue({ path, message }: Issue): string {
  const place = formatPath(path);
  if (place === '' || message.startsWith(`${place} `)) return message;
  const field = `${String(path.at(-1))} `;
  return message.startsWith(field) ? `${place} ${message.slice(field.length)}` : `${place}: ${message}`;
}

/** The issues as indented lines under a heading. */
export function listIssues(heading: string, issues: readonly Issue[]): string {
  const lines = issues.slice(0, LISTED_ISSUES).map(formatIssue);
  if (issues.length > LISTED_ISSUES) lines.push(`and ${issues.length - LISTED_ISSUES} more`);
  return [heading, ...lines].join('\n  ');
}

/** An issue whose message starts with the name of the field, as class-validator's do. */
export function issueAt(path: Path, constraint: string, problem: string): Issue {
  const field = path.findLast((part) => typeof part === 'string');
  const subject = field === undefined ? 'the record' : formatPath([field]);
  return { path: [...path], message: `${subject} ${problem}`, constraint };
}
