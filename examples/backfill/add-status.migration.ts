import { Migration, type MigrationContext, type Migrator } from 'class-migrator';
import { OrderV1, OrderV2 } from './order';

@Migration({ from: OrderV1, to: OrderV2, description: 'Turn the shipped flag into a status' })
export class AddStatus implements Migrator<OrderV1, OrderV2> {
  up({ item, qty, shipped, fax }: OrderV1, context: MigrationContext): OrderV2 {
    context.preserve('fax', fax);
    const wasCancelled = context.consume<boolean>('cancelled');
    return { item, quantity: qty, status: shipped ? 'shipped' : wasCancelled ? 'cancelled' : 'open' };
  }

  down({ item, quantity, status }: OrderV2, context: MigrationContext): OrderV1 {
    if (status === 'cancelled') context.preserve('cancelled', true);
    return { item, qty: quantity, shipped: status === 'shipped', fax: context.consume<string>('fax') };
  }
}
