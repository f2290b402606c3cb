import { Controller, Get } from '@nestjs/common';
import { Migration, Schema } from 'class-migrator';
import { Returns } from 'class-migrator/nest';
import { Exclude, Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, ValidateNested } from 'class-validator';
import { ADA, UserV1 } from './support/accounts';
import { serve, type Setup } from './support/serve';

function serving(type: new () => object, value: () => unknown, options: Setup['options']) {
  @Controller()
  class Records {
    @Get() @Returns(type) find() {
      return value();
    }
  }
  return serve({ controllers: [Records], options });
}

const releasesOf = (...types: (new () => object)[]) =>
  types.map((type, index) => ({ version: index + 1, schemas: [type] }));

test('a field that only the newer of two nested classes hides is hidden in the older one', async () => {
  class OpenProfile {
    @IsString() city!: string;
    @IsString() taxId!: string;
  }
  class ClosedProfile {
    @IsString() city!: string;
    @Exclude() @IsString() taxId!: string;
  }
  @Schema({ name: 'person', version: 1 })
  class PersonV1 {
    @ValidateNested() @Type(() => OpenProfile) profiles!: OpenProfile[];
  }
  @Schema({ name: 'person', version: 2 })
  class PersonV2 {
    @ValidateNested() @Type(() => ClosedProfile) profiles!: ClosedProfile[];
  }
  @Migration({ from: PersonV1, to: PersonV2 })
  class Close {
    up = (person: PersonV1) => ({ ...person });
    down = (person: PersonV2) => ({ ...person });
  }
  const person = () => ({ profiles: [{ city: 'Oslo', taxId: '12' }] });
  const { send } = await serving(PersonV2, person, { migrations: [Close], releases: releasesOf(PersonV1, PersonV2) });
  expect((await send('GET /', 1)).body).toEqual({ profiles: [{ city: 'Oslo' }] });
});

test('a class that still declares an old version shows none of what the newest hides', async () => {
  @Schema({ name: 'post', version: 1 })
  class Post {
    @ValidateNested() @Type(() => UserV1) author!: UserV1;
  }
  const { send } = await serving(Post, () => ({ author: { ...ADA[1], secret: 'h4sh' } }), { schemas: [Post] });
  for (const release of [1, 3]) expect((await send('GET /', release)).body).toEqual({ author: ADA[1] });
});

describe.each([false, true])('after many records (compiled: %s)', (compiled) => {
  @Schema({ name: 'note', version: 1 })
  class NoteV1 {
    @IsInt() id!: number;
    @IsOptional() @IsString() text?: string;
  }
  @Schema({ name: 'note', version: 2 })
  class NoteV2 {
    @IsInt() id!: number;
    @Exclude() @IsOptional() @IsString() draft?: string;
  }
  const notes = Array.from({ length: 60 }, (_, id) => ({ id, draft: 'private' }));

  async function lastOfMany(down: (note: NoteV2) => NoteV1) {
    let calls = 0;
    @Migration({ from: NoteV1, to: NoteV2 })
    class Drafts {
      up = ({ id }: NoteV1) => ({ id });
      down = (note: NoteV2) => (calls++, down(note));
    }
    const batches = [notes, { id: 99, draft: 'private' }];
    const options = { compiled, migrations: [Drafts], releases: releasesOf(NoteV1, NoteV2) };
    const { send } = await serving(NoteV2, () => batches.shift(), options);
    expect((await send('GET /', 1)).body).toEqual(notes.map(({ id }) => ({ id })));
    calls = 0;
    return { body: (await send('GET /', 1)).body, calls };
  }

  test('`down` runs once when nothing depends on the hidden value', async () => {
    expect(await lastOfMany(({ id }) => ({ id }))).toEqual({ body: { id: 99 }, calls: 1 });
  });

  test.each<[string, (note: NoteV2) => NoteV1]>([
    ['always makes from it', ({ id, draft }) => ({ id, text: draft ?? 'none' })],
    ['copies only in a rare case', ({ id, draft }) => ({ id, text: id === 99 ? draft : undefined })],
    ['cannot make without it', ({ id, draft }) => ({ id, text: id === 99 ? draft!.trim() : undefined })],
  ])('a field that `down` %s is still not sent', async (_, down) => {
    expect((await lastOfMany(down)).body).toEqual({ id: 99 });
  });
});
