import { Migration, type Migrator } from 'class-migrator';
import { AuthorV1 } from '../models/author.v1';
import { AuthorV2 } from '../models/author.v2';

@Migration({ from: AuthorV1, to: AuthorV2, description: 'Split the name' })
export class SplitName implements Migrator<AuthorV1, AuthorV2> {
  up({ id, name }: AuthorV1): AuthorV2 {
    const [firstName = '', ...rest] = name.split(' ');
    return { id, firstName, lastName: rest.join(' ') };
  }
}
