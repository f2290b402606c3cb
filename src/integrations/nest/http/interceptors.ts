import type { NestInterceptor } from '@nestjs/common';
import { concatMap, from, mergeMap, type Observable } from 'rxjs';
import { isObject, tagOf } from '../../../framework/values/kinds';
import type { Route } from '../routes/route';
import { Exchange, exchangeOf, type Server } from './exchange';

/** The outermost interceptor of an application. It chooses the release, so that all the others can rely on it. */
export function releaseInterceptor(server: Server, routes: readonly Route[]): NestInterceptor {
  const byController = new Map<unknown, Map<unknown, Route>>();
  for (const route of routes) {
    const byHandler = byController.get(route.controller) ?? new Map<unknown, Route>();
    byController.set(route.controller, byHandler.set(route.handler, route));
  }
  return {
    intercept(context, next) {
      const route = context.getType() === 'http' && byController.get(context.getClass())?.get(context.getHandler());
      const choosing = route ? new Exchange(server, route, context).begin() : undefined;
      return choosing ? choosing.then(() => next.handle()) : next.handle();
    },
  };
}

/**
 * The innermost interceptor of every handler: it sees the body after an upload interceptor has parsed it, and the
 * result before a serializer has taken its classes away. It holds no state, since applications may share a controller.
 */
export const translationInterceptor: NestInterceptor = {
  intercept(context, next) {
    const exchange = exchangeOf(context);
    if (!exchange) return next.handle();
    const { inputs, sendsResult } = exchange.route;
    exchange.prepareQuery();
    const results: Observable<unknown> =
      inputs.length > 0 ? from(exchange.readInputs()).pipe(mergeMap(() => next.handle())) : next.handle();
    if (!sendsResult) return results;
    return results.pipe(
      concatMap((result) => (isGenerator(result) ? [respondToEach(result, exchange)] : exchange.respond(result))),
    );
  },
};

function isGenerator(value: unknown): value is AsyncGenerator<unknown> {
  return isObject(value) && Symbol.asyncIterator in value && tagOf(value) === 'AsyncGenerator';
}

// Nest 12 sends what an async generator yields as lines of JSON.
async function* respondToEach(items: AsyncGenerator<unknown>, exchange: Exchange): AsyncGenerator<unknown> {
  for await (const item of items) yield await exchange.respond(item);
}
