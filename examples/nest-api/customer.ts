import { Migration, OmitFields, Schema, type MigrationContext, type Migrator } from 'class-migrator';
import { Exclude } from 'class-transformer';
import { ArrayNotEmpty, IsArray, IsIn, IsInt, IsNotEmpty, IsOptional, IsString } from 'class-validator';

@Schema({ name: 'customer', version: 1 })
export class CustomerV1 {
  /** Clients read it and cannot set it. */
  @Exclude({ toClassOnly: true }) @IsOptional() @IsInt() id?: number;
  @IsString() @IsNotEmpty() name!: string;
  @IsString() phone!: string;
  @IsOptional() @IsString() staffNote?: string;
}

@Schema({ name: 'customer', version: 2 })
export class CustomerV2 extends OmitFields(CustomerV1, ['phone']) {
  @IsArray() @ArrayNotEmpty() @IsString({ each: true }) phones!: string[];
}

@Schema({ name: 'customer', version: 3 })
export class CustomerV3 extends OmitFields(CustomerV2, ['name', 'staffNote']) {
  @IsString() @IsNotEmpty() displayName!: string;
  @IsIn(['en', 'de', 'fr']) language: string = 'en';
  /** Hidden here, and so in every release. */
  @Exclude() @IsOptional() @IsString() staffNote?: string;
}

@Migration({ from: CustomerV1, to: CustomerV2, description: 'Allow several phone numbers' })
export class ListPhones implements Migrator<CustomerV1, CustomerV2> {
  up({ phone, ...rest }: CustomerV1, context: MigrationContext): CustomerV2 {
    return { ...rest, phones: [phone, ...(context.consume<string[]>('otherPhones') ?? [])] };
  }

  down({ phones: [phone, ...others], ...rest }: CustomerV2, context: MigrationContext): CustomerV1 {
    if (others.length > 0) context.preserve('otherPhones', others);
    return { ...rest, phone };
  }
}

@Migration({ from: CustomerV2, to: CustomerV3, description: 'Rename the name and add a language' })
export class AddLanguage implements Migrator<CustomerV2, CustomerV3> {
  up({ name, ...rest }: CustomerV2, context: MigrationContext): CustomerV3 {
    return { ...rest, displayName: name, language: context.consume<string>('language') ?? 'en' };
  }

  down({ displayName, language, ...rest }: CustomerV3, context: MigrationContext): CustomerV2 {
    if (language !== 'en') context.preserve('language', language);
    return { ...rest, name: displayName };
  }
}
