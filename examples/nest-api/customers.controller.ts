import { Body, Controller, Get, Param, ParseIntPipe, Patch, Post, Put } from '@nestjs/common';
import { Returns, UpdateBody, type Update } from 'class-migrator/nest';
import { CustomerV3 } from './customer';
import { Shop } from './shop';

@Controller('customers')
export class CustomersController {
  constructor(private readonly shop: Shop) {}

  @Get()
  @Returns({ items: [CustomerV3], total: Number })
  list() {
    const items = this.shop.customers.all();
    return { items, total: items.length };
  }

  @Get(':id')
  find(@Param('id', ParseIntPipe) id: number): CustomerV3 {
    return this.shop.customers.get(id);
  }

  @Post()
  create(@Body() customer: CustomerV3): CustomerV3 {
    return this.shop.customers.save(customer);
  }

  @Put(':id')
  @Returns(CustomerV3)
  async replace(@Param('id', ParseIntPipe) id: number, @UpdateBody(CustomerV3) update: Update<CustomerV3>) {
    return this.shop.customers.save(await update.applyTo(this.shop.customers.get(id)));
  }

  @Patch(':id')
  @Returns(CustomerV3)
  async change(@Param('id', ParseIntPipe) id: number, @UpdateBody(CustomerV3) update: Update<CustomerV3>) {
    return this.shop.customers.save(await update.applyTo(this.shop.customers.get(id)));
  }
}
