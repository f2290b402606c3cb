import { Migration, Schema, type MigrationContext, type Migrator } from 'class-migrator';
import { IsOptional, IsString, IsUrl } from 'class-validator';

@Schema({ name: 'user', version: 1 })
export class UserV1 {
  @IsString() name!: string;
  @IsOptional() @IsUrl() avatar?: string;
}

@Schema({ name: 'user', version: 2 })
export class UserV2 {
  @IsString() firstName!: string;
  @IsString() lastName!: string;
}

@Migration({ from: UserV1, to: UserV2, description: 'Split the name' })
export class SplitName implements Migrator<UserV1, UserV2> {
  up(user: UserV1, context: MigrationContext): UserV2 {
    context.preserve('avatar', user.avatar);
    const [firstName = '', ...rest] = user.name.split(' ');
    return { firstName, lastName: rest.join(' ') };
  }

  down(user: UserV2, context: MigrationContext): UserV1 {
    return { name: `${user.firstName} ${user.lastName}`.trim(), avatar: context.consume<string>('avatar') };
  }
}
