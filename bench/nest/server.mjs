import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Module,
  ParseArrayPipe,
  Post,
  ValidationPipe,
} from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { MigrationRunner } from 'class-migrator';
import { MigrationModule } from 'class-migrator/nest';
import { plainToInstance } from 'class-transformer';
import { migrations, oldestUser, releases, User, UserV3 } from './users.mjs';

const [platform, side] = process.argv.slice(2);
const isVersioned = side !== 'unversioned';
const Type = isVersioned ? UserV3 : User;
const runner = new MigrationRunner({ migrations });

// Every stored user has a hidden value, which the versioned side must keep out of each release.
const users = Array.from({ length: 100 }, (_, id) => {
  const stored = { ...oldestUser(id), passwordHash: `$2b$10$${'N9qo8uLOickgx2ZMRZoMye'.repeat(2)}${id}` };
  if (isVersioned) return runner.migrateSync(stored, UserV3, { from: 1 });
  return plainToInstance(User, stored, { ignoreDecorators: true });
});

class Users {
  find() {
    return users[1];
  }
  list() {
    return users;
  }
  create(user) {
    return user;
  }
  createAll(batch) {
    return batch;
  }
}

function route(name, decorator, type, body) {
  decorator(Users.prototype, name, Object.getOwnPropertyDescriptor(Users.prototype, name));
  Reflect.defineMetadata('design:paramtypes', type ? [type] : [], Users.prototype, name);
  body?.(Users.prototype, name, 0);
}
route('find', Get(':id'));
route('list', Get());
route('create', Post(), Type, Body());
route('createAll', Post('batch'), Array, Body(new ParseArrayPipe({ items: Type })));
Controller('users')(Users);

class App {}
const imports = isVersioned ? [MigrationModule.forRoot({ migrations, releases, compiled: true, api: {} })] : [];
Module({ imports, controllers: [Users] })(App);

const adapter = platform === 'express' ? new ExpressAdapter() : new FastifyAdapter();
const app = await NestFactory.create(App, adapter, { logger: ['error', 'warn'] });
app.useGlobalPipes(new ValidationPipe({ transform: true }));
app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
await app.listen(0, '127.0.0.1');
process.on('disconnect', () => process.exit());
process.send(app.getHttpServer().address().port);
