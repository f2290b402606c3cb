/** Writes lines of data to stdout. `console.log` goes to stderr once a config has been loaded. */
export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}
