import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { scratch } from '../../support/command';
import { EXAMPLE } from './blog-history';
import { byName, simulate, sourcesIn } from './simulation';

const BIN = process.env.POCKETBASE_BIN;
const FOLDER = join(EXAMPLE, 'pb_migrations');
const ADMIN = { identity: 'admin@example.com', password: 'only-for-this-test' };

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await new Promise((done) => probe.close(done));
  return port;
}

/** A PocketBase with data of its own. `serve` runs the server for the length of one callback. */
function pocketBase() {
  const { cwd, write } = scratch();
  const program = /[\\/]/.test(BIN) ? resolve(BIN) : BIN;
  const flags = ['--dir', join(cwd, 'pb_data'), '--migrationsDir', join(cwd, 'pb_migrations'), '--automigrate=false'];
  // PocketBase may exit with 0 after a failed command, so the output is what tells.
  const command = (...args: string[]) => {
    const { stdout, stderr, error } = spawnSync(program, [...args, ...flags], { cwd, input: 'y\n', encoding: 'utf8' });
    return `${error ?? ''}${stdout}${stderr}`;
  };

  async function serve(use: (request: (path: string, body?: object, token?: string) => Promise<any>) => Promise<void>) {
    const address = `127.0.0.1:${await freePort()}`;
    const server = spawn(program, ['serve', '--http', address, ...flags], { cwd, stdio: 'ignore' });
    const exited = once(server, 'exit');
    let admin = '';
    const request = async (path: string, body?: object, token = admin) => {
      const headers = { 'content-type': 'application/json', authorization: token };
      const init = body ? { method: 'POST', headers, body: JSON.stringify(body) } : { headers };
      return (await fetch(`http://${address}/api/${path}`, init)).json();
    };
    try {
      for (let tries = 0; tries < 100 && !(await request('health').catch(() => false)); tries++) await setTimeout(100);
      admin = ((await request('collections/_superusers/auth-with-password', ADMIN)) as any).token;
      await use(request);
    } finally {
      server.kill();
      await exited;
    }
  }
  return { cwd, write, command, serve };
}

async function expectCollections(request: any, steps: number) {
  const actual = byName((await request('collections?perPage=200')).items.filter(({ system }) => !system));
  const expected = simulate(sourcesIn(FOLDER).slice(0, steps));
  expect(Object.keys(actual).sort()).toEqual(Object.keys(expected).sort());
  for (const { name, fields, indexes, ...rest } of Object.values(expected)) {
    expect(actual[name]).toMatchObject(rest);
    expect(actual[name].fields).toHaveLength(fields.length);
    expect(byName(actual[name].fields)).toMatchObject(byName(fields));
    expect([...actual[name].indexes].sort()).toEqual([...indexes].sort());
  }
}

(BIN ? it : it.skip)(
  'a real server takes the example up and down, and keeps a post (needs POCKETBASE_BIN)',
  async () => {
    const { cwd, write, command, serve } = pocketBase();
    const files = readdirSync(FOLDER)
      .filter((name) => name.endsWith('.js'))
      .sort();
    const expectPost = async (request: any, steps: number) =>
      expect((await request('collections/posts/records')).items).toMatchObject([
        { [steps < 3 ? 'content' : 'body']: 'Hello' },
      ]);
    command('superuser', 'upsert', ADMIN.identity, ADMIN.password);

    for (const [index, file] of files.entries()) {
      write(`pb_migrations/${file}`, readFileSync(join(FOLDER, file)));
      expect(command('migrate', 'up')).toContain(`Applied ${file}`);
      await serve(async (request) => {
        await expectCollections(request, index + 1);
        if (index === 0) await writePost(request);
        await expectPost(request, index + 1);
      });
    }
    for (const [index, file] of [...files.entries()].reverse()) {
      expect(command('migrate', 'down', '1')).toContain(`Reverted ${file}`);
      // `serve` would apply the file again.
      rmSync(join(cwd, 'pb_migrations', file));
      await serve(async (request) => {
        await expectCollections(request, index);
        if (index > 0) await expectPost(request, index);
      });
    }
  },
);

async function writePost(request: any) {
  const { password } = ADMIN;
  await request('collections/users/records', { email: 'author@example.com', password, passwordConfirm: password }, '');
  const { token, record } = await request(
    'collections/users/auth-with-password',
    { identity: 'author@example.com', password },
    '',
  );
  const post = { title: 'First', content: 'Hello', status: 'draft', author: record.id, featured: false, likes: 0 };
  expect(await request('collections/posts/records', post, '')).toHaveProperty('message');
  expect(await request('collections/posts/records', post, token)).toMatchObject({
    slug: expect.stringMatching(/^[a-z0-9]{8}$/),
  });
  expect((await request('collections/posts/records', undefined, '')).items).toEqual([]);
}
