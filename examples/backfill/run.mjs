// Backfills a scratch SQLite database with the real command: a dry run, a run, a mended row, and the way back.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import Database from 'libsql';

const require = createRequire(import.meta.url);
const bin = join(dirname(require.resolve('class-migrator/package.json')), 'dist/cli/main.js');
const config = join(dirname(require.resolve('./run.mjs')), 'class-migrator.config.ts');
const folder = mkdtempSync(join(tmpdir(), 'backfill-example-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

const database = new Database(join(folder, 'shop.db'));
database.exec(`
  CREATE TABLE orders (id INTEGER PRIMARY KEY, data TEXT);
  WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 5000)
  INSERT INTO orders SELECT id, json_object('schemaVersion', 1, 'item', 'Kettle', 'qty', id % 5 + 1,
    'shipped', json(iif(id % 3, 'true', 'false'))) FROM n;
  UPDATE orders SET data = json_set(data, '$.fax', '555-0100') WHERE id = 1;
  UPDATE orders SET data = json_set(data, '$.qty', 'two') WHERE id = 42;
  UPDATE orders SET data = NULL WHERE id = 43;
`);

function backfill(expectedStatus, ...flags) {
  const args = ['backfill', '--url', 'sqlite:shop.db', '--table', 'orders', '--column', 'data', ...flags];
  console.log(`\n$ class-migrator ${args.join(' ')}`);
  const { status } = spawnSync(process.execPath, [bin, '--config', config, ...args], { cwd: folder, stdio: 'inherit' });
  if (status !== expectedStatus) process.exit(1);
}

function showFirstRow() {
  console.log(`\nRow 1 is ${database.prepare('SELECT data FROM orders WHERE id = 1').get().data}`);
}

showFirstRow();
backfill(1, '--dry-run');
backfill(1);
showFirstRow();

console.log('\nMending row 42.');
database.exec(`UPDATE orders SET data = json_set(data, '$.qty', 2) WHERE id = 42`);
backfill(0, '--retry-failed');

backfill(0, '--to', '1');
showFirstRow();
database.close();
