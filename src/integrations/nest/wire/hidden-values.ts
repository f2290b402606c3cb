import { schemaOf } from '../../../framework/decorators/schema.decorator';
import type { FieldDescription } from '../../../framework/description/class-description';
import { describeClass, recordClassOf } from '../../../framework/description/describe-class';
import { fieldClasses, reachableClasses } from '../../../framework/description/nested-classes';
import type { Class, PlainObject } from '../../../framework/types';
import { hiddenStateOf, remember } from '../../../framework/values/hidden-state';
import { isMap, isObject, isSet } from '../../../framework/values/kinds';
import { maskOf } from './mask';
import type { Visibility } from './visibility';

/** How many records of a class are traced before its optional hidden fields are simply removed. */
const TRACED_FIRST = 50;

interface Layout {
  readonly hidden: readonly string[];
  /** The fields that may hold records with hidden fields. */
  readonly nested: readonly string[];
  /** All but the computed fields and the optional hidden ones. */
  readonly kept: readonly string[];
  readonly families: readonly string[];
  /** How many more records are to be traced. */
  toTrace: number;
}

/**
 * Finds and removes the hidden values of a record. Tracing doubles the work of `down`, and a record that has no hidden
 * value needs none. So once tracing has shown that a class's migrations make nothing visible from its hidden fields,
 * the optional ones are removed first. Either way no hidden value can be sent.
 */
export class HiddenValues {
  readonly #visibility: Visibility;
  readonly #layouts = new Map<Class, Layout>();
  readonly #alwaysTraced = new Set<string>();

  constructor(visibility: Visibility) {
    this.#visibility = visibility;
  }

  /** Whether a validated value holds any. */
  areIn(value: unknown): boolean {
    if (!isObject(value)) return false;
    const type = recordClassOf(value);
    if (!type) {
      const items: unknown[] = isMap(value) || isSet(value) ? [...value.values()] : Array.isArray(value) ? value : [];
      return items.some((item) => this.areIn(item));
    }
    const { hidden, nested } = this.#layout(type);
    for (const name of hidden) if (((value as PlainObject)[name] ?? undefined) !== undefined) return true;
    for (const name of nested) if (this.areIn((value as PlainObject)[name])) return true;
    return maskOf(value).length > 0;
  }

  /** A copy of an instance without its optional hidden values, or `undefined` while its class is traced. */
  tryRemove(record: object, type: Class): object | undefined {
    const layout = this.#layout(type);
    if (layout.toTrace > 0) return undefined;
    if (this.#alwaysTraced.size > 0 && layout.families.some((name) => this.#alwaysTraced.has(name))) return undefined;
    return this.#without(record as PlainObject, type, layout);
  }

  /** Says that a record has been traced to its end. */
  countTraced(record: object, type: Class): void {
    const layout = this.#layout(type);
    if (layout.toTrace > 0 && this.areIn(record)) layout.toTrace--;
  }

  /** Says that the family's migrations depend on its hidden values. */
  alwaysTrace(type: Class): void {
    this.#alwaysTraced.add(schemaOf(type)?.name ?? '');
  }

  #without(record: PlainObject, type: Class, { kept, nested }: Layout): object {
    const copy = new type() as PlainObject;
    for (const name of kept) {
      const value = record[name];
      if (value !== undefined) copy[name] = value;
    }
    for (const name of nested) if (isObject(copy[name])) copy[name] = this.#inside(copy[name]);
    const state = hiddenStateOf(record);
    if (state) remember(copy, state);
    return copy;
  }

  #inside(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#inside(item));
    const type = isObject(value) ? recordClassOf(value) : undefined;
    return type ? this.#without(value as PlainObject, type, this.#layout(type)) : value;
  }

  #layout(type: Class): Layout {
    let layout = this.#layouts.get(type);
    if (layout) return layout;
    const visibility = this.#visibility;
    const names = (test: (field: FieldDescription) => boolean): string[] =>
      describeClass(type).fields.flatMap((field) => (field.access !== 'computed' && test(field) ? [field.name] : []));
    const isHidden = ({ name }: FieldDescription): boolean => visibility.closed(type).byNewest.has(name);
    layout = {
      hidden: names(isHidden),
      nested: names((field) => !!field.type?.dynamic || fieldClasses(field).some((held) => visibility.closesAny(held))),
      kept: names((field) => !isHidden(field) || !field.conditions.some(({ kind }) => kind === 'isOptional')),
      families: [...reachableClasses([type])].flatMap((reached) => schemaOf(reached)?.name ?? []),
      toTrace: TRACED_FIRST,
    };
    this.#layouts.set(type, layout);
    return layout;
  }
}
