import type { CallHandler, NestInterceptor } from '@nestjs/common';
import { concatMap, firstValueFrom, from, mergeMap, type Observable } from 'rxjs';
import { isObject, tagOf } from '../../../framework/values/kinds';
import type { Route } from '../routes/route';
import { Exchange, exchangeOf, type Server } from './exchange';

/**
 * The application's global interceptor, which chooses the release. Each interceptor costs throughput, so on the routes
 * where it `isInnermost` it translates too.
 */
export function releaseInterceptor(
  server: Server,
  routes: readonly Route[],
  isInnermost: (route: Route) => boolean,
): NestInterceptor {
  const byController = new Map<unknown, Map<unknown, [Route, boolean]>>();
  for (const route of routes) {
    const byHandler = byController.get(route.controller) ?? new Map<unknown, [Route, boolean]>();
    byController.set(route.controller, byHandler.set(route.handler, [route, isInnermost(route)]));
  }
  return {
    intercept(context, next) {
      const found = context.getType() === 'http' && byController.get(context.getClass())?.get(context.getHandler());
      if (!found) return next.handle();
      const [route, translates] = found;
      const exchange = new Exchange(server, route, context, translates);
      const proceed = (): Observable<unknown> => (translates ? translate(exchange, next) : next.handle());
      return exchange.begin()?.then(proceed) ?? proceed();
    },
  };
}

/** The innermost interceptor of every other route. It holds no state, since applications may share a controller. */
export const translationInterceptor: NestInterceptor = {
  intercept(context, next) {
    const exchange = exchangeOf(context);
    return exchange && !exchange.isTranslated ? translate(exchange, next) : next.handle();
  },
};

// It must see the body after an upload interceptor has parsed it, and the result before a serializer has flattened it.
function translate(exchange: Exchange, next: CallHandler): Observable<unknown> {
  const { inputs, sendsResult } = exchange.route;
  exchange.prepareQuery();
  const results: Observable<unknown> =
    inputs.length > 0 ? from(exchange.readInputs()).pipe(mergeMap(() => next.handle())) : next.handle();
  if (!sendsResult) return results;
  return results.pipe(
    concatMap((result) => (isGenerator(result) ? [respondToEach(result, exchange)] : exchange.respond(result))),
  );
}

function isGenerator(value: unknown): value is AsyncGenerator<unknown> {
  return isObject(value) && Symbol.asyncIterator in value && tagOf(value) === 'AsyncGenerator';
}

// Nest 12 sends what an async generator yields as lines of JSON.
async function* respondToEach(items: AsyncGenerator<unknown>, exchange: Exchange): AsyncGenerator<unknown> {
  for await (const item of items) yield await firstValueFrom(from(exchange.respond(item)));
}
