import { Migration, Schema, type MigrationContext, type Migrator } from 'class-migrator';
import { Exclude, Type } from 'class-transformer';
import { IsIn, IsInt, IsObject, IsOptional, Min, ValidateNested } from 'class-validator';
import { CustomerV1, CustomerV3 } from './customer';

@Schema({ name: 'order', version: 1 })
export class OrderV1 {
  @Exclude({ toClassOnly: true }) @IsOptional() @IsInt() id?: number;
  @IsObject() @ValidateNested() @Type(() => CustomerV1) customer!: CustomerV1;
  @IsInt() @Min(0) cents!: number;
}

export class Money {
  @IsInt() @Min(0) cents!: number;
  @IsIn(['EUR', 'USD']) currency!: string;
}

@Schema({ name: 'order', version: 2 })
export class OrderV2 {
  @Exclude({ toClassOnly: true }) @IsOptional() @IsInt() id?: number;
  /** A release with an older customer shows that one here. */
  @IsObject() @ValidateNested() @Type(() => CustomerV3) customer!: CustomerV3;
  @IsObject() @ValidateNested() @Type(() => Money) total!: Money;
}

@Migration({ from: OrderV1, to: OrderV2, description: 'Give the total a currency' })
export class AddCurrency implements Migrator<OrderV1, OrderV2> {
  up({ id, customer, cents }: OrderV1, context: MigrationContext): OrderV2 {
    const currency = context.consume<string>('currency') ?? 'EUR';
    return { id, customer: context.migrate(customer, CustomerV3), total: { cents, currency } };
  }

  down({ id, customer, total }: OrderV2, context: MigrationContext): OrderV1 {
    if (total.currency !== 'EUR') context.preserve('currency', total.currency);
    return { id, customer: context.migrate(customer, CustomerV1), cents: total.cents };
  }
}
