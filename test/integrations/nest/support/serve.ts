import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { MigrationModule, type MigrationModuleOptions } from 'class-migrator/nest';
import { Agent, request, type IncomingHttpHeaders } from 'node:http';
import { migrations, releases } from './accounts';

export const PLATFORMS = ['express', 'fastify'] as const;

export interface Setup extends ModuleMetadata {
  platform?: (typeof PLATFORMS)[number];
  /** Merged over the accounts' options. `null` leaves `forRoot` out. */
  options?: (MigrationModuleOptions & Pick<ModuleMetadata, 'imports'>) | null;
  prepare?: (app: INestApplication) => unknown;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  body: any;
}

const running: (() => Promise<void>)[] = [];
afterEach(() => Promise.all(running.splice(0).map((stop) => stop())));

/** Starts a real application on the loopback address. It is stopped after the test. */
export async function serve({ platform = 'express', options = {}, prepare, imports = [], ...metadata }: Setup) {
  const root = options ? [MigrationModule.forRoot({ migrations, releases, api: {}, ...options })] : [];
  @Module({ ...metadata, imports: [...root, ...imports] })
  class AppModule {}

  const logs: string[] = [];
  const record = (...parts: unknown[]) => void logs.push(parts.join(' '));
  const app = await NestFactory.create(
    AppModule,
    platform === 'express' ? new ExpressAdapter() : new FastifyAdapter(),
    { abortOnError: false, logger: { log() {}, warn: record, error: record } },
  );
  const agent = new Agent({ keepAlive: true });
  running.push(async () => {
    agent.destroy();
    await app.close().catch(() => undefined);
  });
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const { port } = app.getHttpServer().address();

  /** `line` is such as `GET /users`. The release goes in `X-API-Version`. */
  const send = (line: string, release?: number | string, body?: unknown, more: Record<string, string> = {}) =>
    new Promise<Answer>((resolve, reject) => {
      const [method, path] = line.split(' ');
      const headers = {
        ...(release !== undefined && { 'x-api-version': String(release) }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...more,
      };
      request({ host: '127.0.0.1', port, method, path, headers, agent }, (response) => {
        let text = '';
        response.setEncoding('utf8').on('data', (chunk) => (text += chunk));
        response.on('end', () => {
          const isJson = /^application\/json/.test(response.headers['content-type'] ?? '') && text !== '';
          resolve({ status: response.statusCode!, headers: response.headers, text, body: isJson && JSON.parse(text) });
        });
      })
        .on('error', reject)
        .end(typeof body === 'string' ? body : JSON.stringify(body));
    });

  return { app, logs, send };
}
