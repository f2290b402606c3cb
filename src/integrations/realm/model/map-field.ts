import { presenceOf } from '../../../evolution/shape/presence';
import type { FieldShape, ValueShape, ValueType } from '../../../evolution/shape/shape';
import { requireSchema } from '../../../framework/decorators/schema.decorator';
import type { FieldDescription } from '../../../framework/description/class-description';
import { declaredType } from '../../../framework/description/nested-classes';
import { DefinitionError } from '../../../framework/errors/definition.error';
import type { Class } from '../../../framework/types';
import { factsOf } from '../decorators';
import type { CollectionType, ScalarType } from '../realm-api';
import type { FieldModel, ObjectModel, ValueModel } from './model';

/** A field, with what is needed to map it. */
export interface FieldSource {
  /** `NoteV1.title`, for messages. */
  readonly label: string;
  readonly field: FieldDescription;
  readonly shape: FieldShape;
  readonly embed: (type: Class) => ObjectModel;
}

type Layout = Pick<FieldModel, 'value' | 'collection' | 'nullable'>;

/** The types that can hold what the validators allow. The first is the default. */
const FITTING: Partial<Record<ValueType, ScalarType[]>> = {
  string: ['string', 'mixed'],
  integer: ['int', 'double', 'float', 'mixed'],
  number: ['double', 'float', 'int', 'mixed'],
  boolean: ['bool', 'mixed'],
  date: ['date', 'mixed'],
  bytes: ['data'],
};
const COLLECTIONS: Partial<Record<ValueType, CollectionType>> = { array: 'list', set: 'set', map: 'dictionary' };
const KEY_TYPES = ['string', 'int', 'objectId', 'uuid'];
const INDEX_TYPES = [...KEY_TYPES, 'bool', 'date', 'mixed'];
const ALL_TYPES = [...INDEX_TYPES, 'float', 'double', 'decimal128', 'data'];

export function unmappable(label: string, problem: string): DefinitionError {
  return new DefinitionError(`${label} cannot be stored in Realm: ${problem}`);
}

/** How Realm stores a field. Throws `DefinitionError` when it cannot. */
export function mapField(source: FieldSource): FieldModel {
  const { field, shape } = source;
  const facts = factsOf(field);
  const { allowsAbsent, allowsNull } = presenceOf(field);
  const hasDefault = field.defaultValue !== undefined;
  const layout = linkLayout(source) ?? valueLayout(source);
  assertKeyAndIndex(source, layout);
  return {
    ...layout,
    name: field.name,
    column: facts['realm.mapTo'] ?? field.name,
    isMap: shape.type === 'map',
    // A default would take the place of a field that was left out.
    omitsNull: !hasDefault && (allowsAbsent || !allowsNull),
    indexed: facts['realm.indexed'],
    default: hasDefault ? (shape.computedDefault ? 'computed' : 'fixed') : undefined,
  };
}

function linkLayout({ label, field }: FieldSource): Layout | undefined {
  const facts = factsOf(field);
  const { 'realm.toOne': one, 'realm.toMany': many, 'realm.linkingObjects': inverse } = facts;
  const [thunk, ...others] = [one, many, inverse?.from].filter((each) => each !== undefined);
  if (!thunk) return undefined;
  if (others.length > 0) throw unmappable(label, 'keep one of @ToOne, @ToMany and @LinkingObjects.');
  if (field.type || field.nested || facts['realm.type']) {
    throw unmappable(label, 'it is a link, so remove its @Type, its @ValidateNested and the `type` of @RealmField.');
  }
  const target = requireSchema(thunk(), `The target of ${label}`).name;
  return {
    value: inverse ? { kind: 'inverse', target, origin: inverse.field } : { kind: 'link', target },
    collection: one ? undefined : 'list',
    nullable: !!one,
  };
}

function valueLayout(source: FieldSource): Layout {
  const { label, field, shape } = source;
  const { allowsAbsent, allowsNull, isConditional } = presenceOf(field);
  const isPlainObject = shape.type === 'object' && !shape.record && !shape.discriminator && !instanceClass(field);
  const collection = isPlainObject && !field.nested ? 'dictionary' : COLLECTIONS[shape.type];
  const value = valueModel(source, collection ? (shape.items ?? { type: 'any' }) : shape);
  const mayLack = isConditional || (allowsAbsent && field.defaultValue === undefined);
  const isMixed = value.kind === 'scalar' && value.type === 'mixed';
  if (!collection)
    return { value, collection, nullable: value.kind === 'embedded' || isMixed || allowsNull || mayLack };

  if (presenceOf(field).isDeclaredOptional && field.defaultValue === undefined) {
    throw unmappable(label, `Realm cannot tell a missing ${collection} from an empty one. Give it an empty default.`);
  }
  if (value.kind === 'scalar')
    return { value, collection, nullable: isMixed || !!factsOf(field)['realm.nullableItems'] };
  if (collection === 'set') throw unmappable(label, 'a set cannot hold embedded objects. Use an array.');
  return { value, collection, nullable: collection === 'dictionary' };
}

function valueModel({ label, field, embed }: FieldSource, shape: ValueShape): ValueModel {
  const wanted = factsOf(field)['realm.type'];
  if (shape.discriminator || field.type?.dynamic) {
    throw unmappable(label, 'its class depends on the data. Give each class an optional field of its own.');
  }
  if (shape.record) {
    if (wanted) throw unmappable(label, 'it is an embedded object, so remove the `type` of @RealmField.');
    return { kind: 'embedded', model: embed(declaredType(field) as Class) };
  }
  const fitting = FITTING[shape.type];
  const type = wanted ?? fitting?.[0];
  if (!type) {
    const subject = field.rules.some(({ name }) => name === 'isObject') ? 'its values are' : 'it holds';
    throw unmappable(
      label,
      `nothing says what ${subject}. Add a validator such as @IsString (with \`each\` for items), ` +
        '@Type for an embedded object, @ToOne or @ToMany for a link, or @RealmField({ type }).',
    );
  }
  const allowed = fitting ?? ALL_TYPES;
  if (!allowed.includes(type)) throw unmappable(label, `its type is "${type}". Use one of: ${allowed.join(', ')}.`);
  const view = shape.type === 'bytes' ? (instanceClass(field, shape) ?? declaredType(field)) : undefined;
  return { kind: 'scalar', type, view: view && 'from' in view ? (view as never) : undefined };
}

/** The class that `@IsInstance` names for the field, or with `items` for what it holds. */
function instanceClass(field: FieldDescription, items?: ValueShape): Class | undefined {
  const rules = field.rules.filter(({ name }) => name === 'isInstance');
  const rule = (items && rules.find(({ each }) => each)) ?? rules.find(({ each }) => !each);
  return rule?.constraints[0] as Class | undefined;
}

function assertKeyAndIndex({ label, field }: FieldSource, { value, collection }: Layout): void {
  const { 'realm.primaryKey': isKey, 'realm.indexed': indexed, 'realm.mapTo': mapTo } = factsOf(field);
  const type = !collection && value.kind === 'scalar' ? value.type : '';
  if (isKey && !KEY_TYPES.includes(type)) throw unmappable(label, `a primary key is one of: ${KEY_TYPES.join(', ')}.`);
  if (isKey && mapTo)
    throw unmappable(label, 'Realm cannot use `mapTo` on a primary key. Name the field as its column.');
  if (indexed && !INDEX_TYPES.includes(type))
    throw unmappable(label, `an index needs one of: ${INDEX_TYPES.join(', ')}.`);
  if (indexed === 'full-text' && (type !== 'string' || isKey)) {
    throw unmappable(label, 'a full-text index needs a string that is not the primary key.');
  }
}
