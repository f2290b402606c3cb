import { defineConfig, Migration, OmitFields, Schema, type Migrator } from 'class-migrator';
import { Type } from 'class-transformer';
import { IsBoolean, IsIn, IsInt, IsString, MaxLength, Min, ValidateNested } from 'class-validator';

class Address {
  @IsString() street!: string;
  @IsString() city!: string;
  @IsString() @MaxLength(10) postcode!: string;
}

@Schema({ name: 'customer', version: 1 })
class CustomerV1 {
  @IsString() name!: string;
  @IsInt() @Min(0) euros!: number;
  @IsIn(['free', 'team']) plan!: string;
  @IsBoolean() active!: boolean;
  @IsString({ each: true }) tags!: string[];
  @Type(() => Address) @ValidateNested() address!: Address;
}

@Schema({ name: 'customer', version: 2 })
class CustomerV2 extends OmitFields(CustomerV1, ['name', 'euros']) {
  @IsString() firstName!: string;
  @IsString() lastName!: string;
  @IsInt() @Min(0) cents!: number;
}

@Migration({ from: CustomerV1, to: CustomerV2 })
class SplitName implements Migrator<CustomerV1, CustomerV2> {
  up({ name, euros, plan, active, tags, address }: CustomerV1): CustomerV2 {
    const [firstName = '', lastName = ''] = name.split(' ');
    return { plan, active, tags, address, firstName, lastName, cents: euros * 100 };
  }
}

export default defineConfig({ migrations: [SplitName] });
