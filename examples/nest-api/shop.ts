import { Injectable, NotFoundException } from '@nestjs/common';
import { CustomerV3 } from './customer';
import { OrderV2 } from './order';

/** Rows in memory, in the place of a database. */
class Table<T extends { id?: number }> {
  readonly #rows: T[] = [];

  all(): T[] {
    return this.#rows;
  }

  get(id: number): T {
    const row = this.#rows[id - 1];
    if (!row) throw new NotFoundException();
    return row;
  }

  save(row: T): T {
    row.id ??= this.#rows.length + 1;
    return (this.#rows[row.id - 1] = row);
  }
}

@Injectable()
export class Shop {
  readonly customers = new Table<CustomerV3>();
  readonly orders = new Table<OrderV2>();

  constructor() {
    const customer = this.customers.save({
      displayName: 'Corner Bakery',
      phones: ['555-0100', '555-0101'],
      language: 'fr',
      staffNote: 'Pays late',
    });
    this.orders.save({ customer, total: { cents: 1250, currency: 'EUR' } });
  }
}
