import { Schema } from 'class-migrator';
import { IsBoolean, IsIn, IsInt, IsOptional, IsString, Max, Min } from 'class-validator';

@Schema({ name: 'order', version: 1 })
export class OrderV1 {
  @IsString() item!: string;
  @IsInt() @Min(1) @Max(1000) qty!: number;
  @IsBoolean() shipped!: boolean;
  @IsOptional() @IsString() fax?: string;
}

@Schema({ name: 'order', version: 2 })
export class OrderV2 {
  @IsString() item!: string;
  @IsInt() @Min(1) @Max(1000) quantity!: number;
  @IsIn(['open', 'shipped', 'cancelled']) status!: 'open' | 'shipped' | 'cancelled';
}
