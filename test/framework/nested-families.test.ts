import { Schema } from 'class-migrator';
import { Type } from 'class-transformer';
import { IsObject, ValidateNested } from 'class-validator';
import { makeRunner, refusal, step, throughJson } from '../support/runners';
import { SplitName, UserV1, UserV2 } from '../support/users';

class Desk {
  @IsObject({ each: true }) @ValidateNested() @Type(() => UserV2) users!: UserV2[];
}
@Schema({ name: 'office', version: 1 })
class Office {
  @ValidateNested() @Type(() => Desk) desk!: Desk;
}
@Schema({ name: 'team', version: 1 })
class TeamV1 {
  @ValidateNested() @Type(() => UserV1) lead!: UserV1;
}
@Schema({ name: 'team', version: 2 })
class TeamV2 {
  @ValidateNested() @Type(() => UserV2) lead!: UserV2;
}
@Schema({ name: 'team', version: 3 })
class TeamV3 extends TeamV2 {}

const ada = { name: 'Ada L', avatar: 'https://a.example/a' };
const offices = makeRunner({ migrations: [SplitName], schemas: [Office] });

it('migrates stamped records and instances at any depth, under a current parent', () => {
  const users = [
    { schemaVersion: 1, name: 'A B' },
    Object.assign(new UserV1(), { name: 'C D' }),
    { firstName: 'E', lastName: 'F' },
  ];
  expect(offices.convertSync({ desk: { users } }, Office)).toStrictEqual({
    schemaVersion: 1,
    desk: {
      users: [
        { schemaVersion: 2, firstName: 'A', lastName: 'B' },
        { schemaVersion: 2, firstName: 'C', lastName: 'D' },
        { schemaVersion: 2, firstName: 'E', lastName: 'F' },
      ],
    },
  });
});

it('gives the whole path of a nested failure', () => {
  const load = (user) => refusal(() => offices.migrateSync({ desk: { users: [user] } }, Office));
  expect(load({ schemaVersion: 1, name: 5 }).issues).toMatchObject([{ path: ['desk', 'users', 0, 'name'] }]);
  expect(load({ schemaVersion: 7 })).toMatchObject({
    code: 'UNKNOWN_VERSION',
    message: expect.stringContaining('At desk.users[0]: user 7'),
  });
});

it.each([
  ['without being asked', undefined],
  ['through context.migrate', ({ lead }, context) => ({ lead: context.migrate(lead, UserV2) })],
  ['through context.migrateAsync', async ({ lead }, context) => ({ lead: await context.migrateAsync(lead, UserV2) })],
])('migrates a nested record %s, and its stash survives a spread and storage', async (_, up) => {
  const respread = ({ lead }) => ({ lead: { ...lead } });
  const runner = makeRunner({
    migrations: [SplitName, step(TeamV1, TeamV2, up), step(TeamV2, TeamV3, respread, respread)],
  });
  const stored = throughJson(await runner.convert({ schemaVersion: 1, lead: ada }, TeamV3));
  expect(stored.lead).toEqual({
    schemaVersion: 2,
    firstName: 'Ada',
    lastName: 'L',
    schemaStash: { avatar: ada.avatar },
  });
  expect(await runner.migrate(stored, TeamV1)).toEqual({ lead: ada });
});

it('waits for an async migrator of a nested family', async () => {
  const slow = step(UserV1, UserV2, async ({ name }) => ({ firstName: name, lastName: '' }));
  const runner = makeRunner({ migrations: [slow, step(TeamV1, TeamV2)] });
  const team = { schemaVersion: 1, lead: { name: 'A' } };
  expect(await runner.migrate(team, TeamV2)).toEqual({ lead: { firstName: 'A', lastName: '' } });
  expect(refusal(() => runner.migrateSync(team, TeamV2)).code).toBe('ASYNC_REQUIRED');
});
