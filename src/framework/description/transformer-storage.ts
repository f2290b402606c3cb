import {
  Exclude,
  Expose,
  Transform,
  Type,
  type ExcludeMetadata,
  type ExposeMetadata,
  type TransformMetadata,
  type TypeMetadata,
} from 'class-transformer';
// class-transformer has no public way to read what its decorators recorded.
// @ts-expect-error -- the file ships without types beside it.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage';
import { DefinitionError } from '../errors/definition.error';

/** By class, then by field. The key `undefined` stands for the class itself. */
export type ByField<T> = Map<unknown, Map<string | undefined, T>>;

export interface TransformerStorage {
  _typeMetadatas: ByField<TypeMetadata>;
  _transformMetadatas: ByField<TransformMetadata[]>;
  _exposeMetadatas: ByField<ExposeMetadata>;
  _excludeMetadatas: ByField<ExcludeMetadata>;
}

let storage: TransformerStorage | undefined;

/** The maps that the application's class-transformer decorators write to. */
export function transformerStorage(): TransformerStorage {
  if (!storage) {
    class Probe {}
    Expose()(Probe);
    const commonJs = defaultMetadataStorage as TransformerStorage;
    storage = commonJs._exposeMetadatas.delete(Probe) ? commonJs : observeStorage();
  }
  return storage;
}

// A bundler may resolve `class-transformer` to one of its ES builds, each with a storage of its own. Reading the wrong
// one would ignore every decorator, so the right one is found by seeing which map a decorator consults.
function observeStorage(): TransformerStorage {
  return {
    _typeMetadatas: mapConsultedBy(Type(() => Object)),
    _transformMetadatas: mapConsultedBy(Transform(() => undefined)),
    _exposeMetadatas: mapConsultedBy(Expose()),
    _excludeMetadatas: mapConsultedBy(Exclude()),
  };
}

function mapConsultedBy<T>(decorator: PropertyDecorator): ByField<T> {
  class Probe {}
  const consulted: ByField<T>[] = [];
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is put back below, and called with its receiver.
  const has = Map.prototype.has;
  Map.prototype.has = function (this: ByField<T>, key: unknown): boolean {
    if (key === Probe) consulted.push(this);
    return has.call(this, key);
  };
  try {
    decorator(Probe.prototype, 'field');
  } finally {
    Map.prototype.has = has;
  }
  const map = consulted.find((candidate) => candidate.delete(Probe));
  if (!map) throw new DefinitionError("class-transformer's decorators cannot be read. Install class-transformer 0.5.");
  return map;
}
