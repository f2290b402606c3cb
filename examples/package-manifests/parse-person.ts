import type { Person } from './manifest';

/** Reads npm's `Name <email> (url)`. Gives `undefined` when any of the text would be left over. */
export function parsePerson(text: string): Person | undefined {
  const start = text.search(/[<(]|$/);
  const details = text.slice(start);
  const email = /<([^<>()]+)>/.exec(details);
  const url = /\(([^<>()]+)\)/.exec(details);
  const leftOver = details.replace(email?.[0] ?? '', '').replace(url?.[0] ?? '', '');
  if (leftOver.trim() !== '') return undefined;
  return { name: text.slice(0, start).trim() || undefined, email: email?.[1], url: url?.[1] };
}
