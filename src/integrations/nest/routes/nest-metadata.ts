/** The keys under which Nest 11 and 12 and @nestjs/swagger record decorators. No entry point has them in both. */
export const NEST = {
  path: 'path',
  method: 'method',
  status: '__httpCode__',
  arguments: '__routeArguments__',
  pipes: '__pipes__',
  interceptors: '__interceptors__',
  version: '__version__',
  render: '__renderTemplate__',
  redirect: '__redirect__',
  events: '__sse__',
  passthrough: '__responsePassthrough__',
  serializeOptions: 'class_serializer:options',
  apiResponses: 'swagger/apiResponse',
  apiExtension: 'swagger/apiExtension',
} as const;

/** The keys under which our decorators record. They are text, so that the CommonJS and the ESM build share them. */
export const OWN = {
  returns: 'class-migrator:returns',
  releases: 'class-migrator:releases',
  update: 'class-migrator:update',
  usesRelease: 'class-migrator:uses-release',
} as const;

/** The numbers of Nest's `RouteParamtypes`, as they stand in the keys of a handler's arguments. */
export const ARGUMENT = { response: '1', next: '2', body: '3', query: '4' } as const;

/** What `@Body()` and its like record. */
export interface ArgumentMetadata {
  readonly index: number;
  readonly data?: unknown;
  readonly pipes?: readonly unknown[];
}

export function metadataOf<T>(key: string, target: object, member?: string): T | undefined {
  return (member === undefined ? Reflect.getMetadata(key, target) : Reflect.getMetadata(key, target, member)) as T;
}
