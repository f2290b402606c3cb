import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median, target } from './measure.mjs';

const COMMAND = join(import.meta.dirname, '../dist/cli/main.js');
const folder = mkdtempSync(join(tmpdir(), 'class-migrator-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
process.chdir(folder);

// The quickest plain way to stream JSON Lines: split each chunk, and write once for each.
writeFileSync(
  'bare.mjs',
  `import { once } from 'node:events';
  import { createReadStream } from 'node:fs';
  let rest = '';
  for await (const chunk of createReadStream(process.argv[2], 'utf8')) {
    const lines = (rest + chunk).split('\\n');
    rest = lines.pop();
    let text = '';
    for (const line of lines) text += JSON.stringify(JSON.parse(line)) + '\\n';
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  }`,
);
// The same as most people write it.
writeFileSync(
  'readline.mjs',
  `import { once } from 'node:events';
  import { createReadStream } from 'node:fs';
  import { createInterface } from 'node:readline';
  let text = '';
  for await (const line of createInterface({ input: createReadStream(process.argv[2]), crlfDelay: Infinity })) {
    if ((text += JSON.stringify(JSON.parse(line)) + '\\n').length < 65536) continue;
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
    text = '';
  }
  process.stdout.write(text);`,
);
writeFileSync(
  'peak.cjs',
  "process.on('exit', () => require('fs').writeFileSync('peak', `${process.resourceUsage().maxRSS}`));",
);

/** Mixed records of versions 1 and 2. */
function writeRecords(file, count) {
  const isArray = file.endsWith('.json');
  const record = (n) =>
    n % 2
      ? { schemaVersion: 1, name: `field${n}`, type: 'string', required: true, deprecated: n % 10 === 1 }
      : { schemaVersion: 2, name: `field${n}`, type: 'number', nullable: true, description: `Field number ${n}` };
  writeFileSync(file, isArray ? '[\n' : '');
  for (let start = 0; start < count; start += 10_000) {
    const lines = Array.from({ length: 10_000 }, (_, n) => JSON.stringify(record(start + n)));
    appendFileSync(file, isArray ? `${start ? ',\n' : ''}${lines.join(',\n')}` : `${lines.join('\n')}\n`);
  }
  if (isArray) appendFileSync(file, '\n]\n');
}

function run(args, output = '/dev/null') {
  const descriptor = openSync(output, 'w');
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ['-r', './peak.cjs', ...args], {
    stdio: ['ignore', descriptor, 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  closeSync(descriptor);
  assert.equal(status, 0, String(stderr));
  return { seconds, megabytes: Number(readFileSync('peak', 'utf8')) / 1024 };
}

const migrate = (file, ...flags) => [COMMAND, 'migrate', file, ...flags];
const memory = { atMost: 200, unit: ' MB' };

writeRecords('million.jsonl', 1e6);
const sides = {
  bare: ['bare.mjs', 'million.jsonl'],
  readline: ['readline.mjs', 'million.jsonl'],
  compiled: migrate('million.jsonl', '--compiled'),
};
const rounds = Array.from({ length: 9 }, () => Object.entries(sides).map(([name, args]) => run(args, `${name}.out`)));
const [bare, readline, compiled] = [0, 1, 2].map((side) => median(rounds.map((round) => round[side].seconds)));
// Each run is set against the bare one of its own round, since the machine's load drifts between rounds.
const against = (side) => median(rounds.map((round) => round[2].seconds / round[side].seconds));
const plain = run(migrate('million.jsonl'), 'default.out');
assert.ok(readFileSync('default.out').equals(readFileSync('compiled.out')), 'The two modes wrote different files.');

console.log(
  `1 million lines, in seconds: ${Object.entries({ bare, readline, compiled, default: plain.seconds })
    .map(([name, time]) => `${name} ${time.toFixed(2)}`)
    .join(', ')}`,
);
target('migrate --compiled / bare stream', against(0), { atMost: 2 });
console.log(`       migrate --compiled / bare stream through readline: ${against(1).toFixed(2)}×`);
target('peak memory, 1 million lines, default', plain.megabytes, memory);
target('peak memory, 1 million lines, compiled', rounds[0][2].megabytes, memory);

for (const file of ['ten-million.jsonl', 'ten-million.json']) {
  writeRecords(file, 1e7);
  const { seconds, megabytes } = run(migrate(file, '--compiled'), 'compiled.out');
  rmSync(file);
  target(`peak memory, ${file}, compiled`, megabytes, memory);
  if (file.endsWith('.jsonl')) target('10 times the records, compiled', seconds / compiled, { atMost: 12 });
}
