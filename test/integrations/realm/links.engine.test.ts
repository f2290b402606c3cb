import { OmitFields, Schema } from 'class-migrator';
import { KeepStash, LinkingObjects, PrimaryKey, RealmField, ToMany, ToOne } from 'class-migrator/realm';
import { Type } from 'class-transformer';
import { IsInt, IsString, ValidateNested } from 'class-validator';
import { realmFile } from './files';
import { app, step } from './steps';

// Tags have no primary key, and people link to each other in a cycle.
@Schema({ name: 'Tag', version: 1 })
class TagV1 {
  @IsString() label!: string;
  @LinkingObjects(() => PersonV1, 'tags') people: PersonV1[] = [];
}
@Schema({ name: 'Person', version: 1 })
class PersonV1 {
  @PrimaryKey() @IsInt() id!: number;
  @IsString() name!: string;
  @ToOne(() => PersonV1) friend?: PersonV1 | null;
  @ToMany(() => TagV1) @RealmField({ mapTo: 'tag_list' }) tags: TagV1[] = [];
}
@Schema({ name: 'Person', version: 2 })
class PersonV2 extends PersonV1 {
  @IsString() note: string = '';
}
@Schema({ name: 'Tag', version: 2 })
class TagV2 extends TagV1 {
  @IsInt() uses!: number;
}

const FIRST = [PersonV1, TagV1];
const LINKS = [
  ['Ann', 'Bob', ['b', 'a', 'b']],
  ['Bob', 'Ann', ['a']],
];
const people = (look: (person: any) => unknown) => (realm: any) => realm.objects('Person').sorted('name').map(look);
const links = people((person) => [person.name, person.friend?.name, person.tags.map((tag: any) => tag.label)]);
const to = (type: any, up?: any) => app([FIRST, [type]], step(PersonV1, type, up));

function seeded() {
  const file = realmFile();
  file.write(app([FIRST]), (realm) => {
    const [gone, a, b] = ['gone', 'a', 'b'].map((label) => realm.create('Tag', { label }));
    const ann = realm.create('Person', { id: 2, name: 'Ann', tags: [b, a, b] });
    ann.friend = realm.create('Person', { id: 1, name: 'Bob', friend: ann, tags: [a] });
    realm.delete(gone);
  });
  return file;
}

test('links survive with their order and repeats, whether up() spreads them or says nothing of them', () => {
  expect(seeded().read(to(PersonV2), links)).toEqual(LINKS);
  expect(
    seeded().read(
      to(PersonV2, ({ id, name }: any) => ({ id, name })),
      links,
    ),
  ).toEqual(LINKS);
});

test('up() can read through links, and clear, filter or redirect them', () => {
  const up = (person: any) => ({
    ...person,
    note: `${person.friend.friend.name}: ${person.tags[0].people.length}`,
    friend: person.name === 'Ann' ? undefined : person.friend.friend,
    tags: person.tags.filter((tag: any) => tag.label === 'a'),
  });
  const file = seeded();
  expect(file.read(to(PersonV2, up), links)).toEqual([
    ['Ann', null, ['a']],
    ['Bob', 'Bob', ['a']],
  ]);
  expect(
    file.read(
      to(PersonV2, up),
      people((person) => person.note),
    ),
  ).toEqual(['Ann: 2', 'Bob: 2']);
});

test('links follow a renamed field while the primary key changes type and the targets migrate too', () => {
  @Schema({ name: 'Person', version: 2 })
  class Renamed extends OmitFields(PersonV1, ['id', 'friend']) {
    @PrimaryKey() @IsString() id!: string;
    @ToMany(() => PersonV1) friends: PersonV1[] = [];
  }
  const options = app(
    [FIRST, [Renamed, TagV2]],
    step(PersonV1, Renamed, (person) => ({ ...person, id: `p${person.id}`, friends: [person.friend] })),
    step(TagV1, TagV2, (tag) => ({ ...tag, uses: tag.people.length })),
  );
  const look = (realm: any) => {
    const { friends, tags } = realm.objectForPrimaryKey('Person', 'p1');
    return [friends[0].id, tags[0].uses, realm.objects('Tag').length];
  };
  expect(seeded().read(options, look)).toEqual(['p2', 2, 2]);
});

test('primary keys may be swapped, but not repeated', () => {
  const swap = to(PersonV2, (person: any) => ({ ...person, id: 3 - person.id }));
  const named = (realm: any) => [1, 2].map((id) => realm.objectForPrimaryKey('Person', id).name);
  expect(seeded().read(swap, named)).toEqual(['Ann', 'Bob']);
  const error = seeded().refusal(to(PersonV2, (person: any) => ({ ...person, id: 5 })));
  expect(error.message).toContain('id is the primary key, and an earlier object has the same');
});

test.each([
  ['an object that it made', (person: any) => ({ ...person, friend: { id: 9, name: 'New' } })],
  ['a link to another type', (person: any) => ({ ...person, friend: person.tags[0] })],
])('up() cannot put %s in a link', (_, up) => {
  expect(seeded().refusal(to(PersonV2, up)).message).toContain('friend must be a link to Person that up() was given');
});

test('an edit to an inverse link is refused, and an object with no key is named by its place', () => {
  const edit = step(TagV1, TagV2, (tag) => ({ ...tag, uses: 0, people: tag.people.slice(0, 1) }));
  const { message } = seeded().refusal(app([FIRST, [TagV2]], edit));
  expect(message).toContain('failed at the Tag at index 0');
  expect(message).toContain('people is an inverse link, which cannot be set');
});

test('a link cannot be stashed', () => {
  @KeepStash()
  @Schema({ name: 'Person', version: 2 })
  class Alone extends OmitFields(PersonV1, ['friend']) {}
  const up = (person: any, context: any) => (context.preserve('friend', person.friend), { ...person });
  expect(seeded().refusal(to(Alone, up)).message).toContain('cannot keep a link or a BSON value, as in "friend"');
});

describe('dropping a type', () => {
  @Schema({ name: 'Person', version: 2 })
  class Untagged extends OmitFields(PersonV1, ['tags']) {
    @IsString() labels!: string;
  }
  const inline = step(PersonV1, Untagged, (person) => ({
    ...person,
    labels: person.tags.map((tag: any) => tag.label).join(),
  }));
  const second = { schemas: [Untagged], drop: ['Tag'] };

  test('erases its objects after up() has read them, though a column linked to it', () => {
    const file = seeded();
    expect(
      file.read(
        app([FIRST, second], inline),
        people((person) => person.labels),
      ),
    ).toEqual(['b,a,b', 'a']);
    expect(file.using({}, (realm) => realm.objects('Tag').length)).toBe(0);
  });

  test('lets a later release use the name again', () => {
    @Schema({ name: 'Tag', version: 2 })
    class Reborn {
      @PrimaryKey() @IsInt() code!: number;
    }
    const options = app([FIRST, second, [Reborn]], inline, step(TagV1, Reborn));
    expect(seeded().read(options, (realm) => realm.objects('Tag'))).toEqual([]);
  });

  test('starts it anew when the same release lists it again', () => {
    const options = app([FIRST, { schemas: [TagV2], drop: ['Tag'] }], step(TagV1, TagV2));
    expect(seeded().read(options, links)).toEqual([
      ['Ann', 'Bob', []],
      ['Bob', 'Ann', []],
    ]);
  });

  test("lets the release's own step split it in two, and leaves no table behind", () => {
    class Place {
      @IsString() city!: string;
    }
    @Schema({ name: 'Contact', version: 1 })
    class Contact {
      @IsString() name!: string;
      @Type(() => Place) @ValidateNested() place!: Place;
    }
    @Schema({ name: 'City', version: 1 })
    class City {
      @PrimaryKey() @IsString() name!: string;
    }
    @Schema({ name: 'User', version: 1 })
    class User {
      @IsString() name!: string;
      @ToOne(() => City) city?: City;
    }
    const onMigration = (old: any, realm: any) => {
      for (const { name, place } of old.objects('Contact')) {
        realm.create('User', { name, city: realm.create('City', { name: place.city }, 'modified') });
      }
    };
    const file = realmFile();
    file.write(app([[Contact]]), (realm) =>
      ['Ann', 'Bob'].forEach((name) => realm.create('Contact', { name, place: { city: 'Oslo' } })),
    );
    const options = app([[Contact], { schemas: [User, City], drop: [Contact], onMigration }]);
    expect(
      file.read(options, (realm) => [
        realm.objects('User').map((user: any) => user.city.name),
        realm.objects('City').length,
      ]),
    ).toEqual([['Oslo', 'Oslo'], 1]);
    expect(file.using({}, (realm) => realm.schema.map(({ name }: any) => name).sort())).toEqual(['City', 'User']);
  });
});
