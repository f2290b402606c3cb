import { Body, Controller, Get, Param, ParseIntPipe, Post } from '@nestjs/common';
import { OrderV2 } from './order';
import { Shop } from './shop';

@Controller('orders')
export class OrdersController {
  constructor(private readonly shop: Shop) {}

  @Get(':id')
  find(@Param('id', ParseIntPipe) id: number): OrderV2 {
    return this.shop.orders.get(id);
  }

  @Post()
  create(@Body() order: OrderV2): OrderV2 {
    this.shop.customers.save(order.customer);
    return this.shop.orders.save(order);
  }
}
