import { Collection, Field, Relation } from 'class-migrator/pocketbase';
import { Type } from 'class-transformer';
import {
  ArrayMaxSize,
  IsArray,
  IsBoolean,
  IsDate,
  IsEmail,
  IsIn,
  IsInt,
  IsNotEmpty,
  IsOptional,
  IsString,
  IsUrl,
  Length,
  Matches,
  Max,
  MaxLength,
  Min,
  MinDate,
  ValidateNested,
} from 'class-validator';

const EDITOR = '@request.auth.role = "editor"';

class Timestamped {
  @Field({ type: 'autodate' }) created!: string;
  @Field({ type: 'autodate', onUpdate: true }) updated!: string;
}

// PocketBase has this collection already. Its email, password, name and avatar stay as they are.
@Collection({
  name: 'users',
  rules: {
    template: 'owner-only',
    view: '',
    create: '@request.body.role:isset = false',
    update: 'id = @request.auth.id && @request.body.role:isset = false',
  },
})
export class User {
  @IsOptional() @IsIn(['author', 'editor']) role?: 'author' | 'editor';
  @IsOptional() @IsUrl() website?: string;
  @Relation(() => Post) pinned?: string;
}

class Seo {
  @IsString() description!: string;
  @IsOptional() @IsString({ each: true }) keywords?: string[];
}

@Collection({
  name: 'posts',
  rules: {
    template: 'owner-only',
    ownerField: 'author',
    list: 'status = "published" || author = @request.auth.id',
    view: 'status = "published" || author = @request.auth.id',
  },
  indexes: [{ fields: ['slug'], unique: true }, { fields: ['status', 'publishedAt DESC'] }],
})
export class Post extends Timestamped {
  @Length(1, 200) @Field({ presentable: true }) title!: string;
  @Matches(/^[a-z0-9-]+$/) @Field({ type: 'text', autogeneratePattern: '[a-z0-9]{8}' }) slug!: string;
  @IsString() @IsNotEmpty() @Field({ type: 'editor', renamedFrom: 'content' }) body!: string;
  @IsIn(['draft', 'published']) status!: 'draft' | 'published';
  @IsArray() @IsIn(['web', 'email', 'feed'], { each: true }) channels: string[] = [];
  @IsBoolean() featured = false;
  @IsOptional() @IsInt() @Min(1) @Max(240) readingMinutes?: number;
  @IsOptional() @Type(() => Date) @IsDate() @MinDate(new Date('2020-01-01')) publishedAt?: Date;
  @IsOptional() @ValidateNested() @Type(() => Seo) seo?: Seo;
  @Field({ type: 'geoPoint' }) location?: { lon: number; lat: number };
  @Field({ type: 'file', mimeTypes: ['image/jpeg', 'image/png'], maxSize: 2_000_000, thumbs: ['320x0'] })
  cover?: string;
  @IsOptional() @ArrayMaxSize(5) @Field({ type: 'file', protected: true }) attachments?: string[];
  @IsString() @Relation(() => User) author!: string;
  @IsOptional() @ArrayMaxSize(10) @Relation(() => Tag) tags?: string[];
}

@Collection({
  name: 'comments',
  rules: { template: 'owner-only', ownerField: 'author', list: 'post.status = "published"', view: '' },
  indexes: [{ fields: ['post'] }],
})
export class Comment extends Timestamped {
  @Length(1, 2000) message!: string;
  @IsOptional() @IsEmail() replyTo?: string;
  @IsString() @Relation(() => Post, { cascadeDelete: true }) post!: string;
  @IsString() @Relation(() => User, { cascadeDelete: true }) author!: string;
  @Relation(() => Comment) parent?: string;
}

@Collection({
  name: 'tags',
  rules: { list: '', view: '', create: EDITOR, update: EDITOR },
  indexes: [{ fields: ['name COLLATE NOCASE'], unique: true }],
})
export class Tag {
  @IsNotEmpty() @MaxLength(40) name!: string;
}
