import { Schema } from 'class-migrator';
import { Indexed, LinkingObjects, PrimaryKey, RealmField, ToMany, ToOne } from 'class-migrator/realm';
import { Type } from 'class-transformer';
import {
  IsArray,
  IsBoolean,
  IsDate,
  IsIn,
  IsInstance,
  IsInt,
  IsNumber,
  IsObject,
  IsOptional,
  IsString,
  ValidateNested,
} from 'class-validator';

export class Point {
  @IsNumber() x!: number;
  @IsOptional() @IsString() label?: string;
}

/** A field of each kind that can be mapped. */
@Schema({ name: 'Thing', version: 1 })
export class ThingV1 {
  @PrimaryKey() @IsString() id!: string;
  @Indexed() @IsInt() count: number = 3;
  @IsNumber() ratio!: number;
  @RealmField({ type: 'float' }) @IsNumber() rough!: number;
  @IsBoolean() done: boolean = false;
  @IsIn(['low', 'high']) level: string = 'low';
  @Type(() => Date) @IsDate() at: Date = new Date();
  @IsInstance(ArrayBuffer) raw!: ArrayBuffer;
  @IsInstance(Uint8Array) bytes!: Uint8Array;
  @RealmField({ mapTo: 'nick_name' }) @IsOptional() @IsString() nick?: string;
  @IsOptional() @IsString() colour: string | null = 'red';
  @IsArray() @IsString({ each: true }) words: string[] = [];
  @RealmField({ type: 'int', nullableItems: true }) @IsArray() gaps: (number | null)[] = [];
  @IsInstance(Set) @IsInt({ each: true }) codes = new Set<number>();
  @IsInstance(Map) @IsNumber({}, { each: true }) prices = new Map<string, number>();
  @RealmField({ type: 'string' }) @IsObject() names: Record<string, string> = {};
  @RealmField({ type: 'mixed' }) anything?: unknown;
  @RealmField({ type: 'objectId' }) ref?: unknown;
  @IsOptional() @Type(() => Point) @ValidateNested() origin?: Point;
  @IsArray() @Type(() => Point) @ValidateNested({ each: true }) route: Point[] = [];
  @IsInstance(Map) @Type(() => Point) @ValidateNested({ each: true }) places = new Map<string, Point>();
  @ToOne(() => ThingV1) parent?: ThingV1;
  @ToMany(() => ThingV1) peers: ThingV1[] = [];
  @LinkingObjects(() => ThingV1, 'parent') children: ThingV1[] = [];

  get summary() {
    return `${this.id}: ${this.count}`;
  }
}
