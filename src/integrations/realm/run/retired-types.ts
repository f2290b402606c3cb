import { targetOf, type Models, type ObjectModel } from '../model/model';
import type { ObjectSchema, OpenRealm } from '../realm-api';

/**
 * The types that a release no longer has. Left to itself, Realm would keep their data in the file for ever.
 * It cannot delete a type while a column links to it, and it removes columns only after the migration function. Such a
 * type stays as a table with no columns and no objects, which no later schema needs to mention.
 */
export class RetiredTypes {
  /** In an order in which each can be deleted. */
  readonly #deletable: ObjectModel[] = [];
  readonly #linked: ObjectModel[];

  constructor(before: Models, after: Models) {
    const remaining = new Set(before.values());
    const isFree = ({ name }: ObjectModel): boolean =>
      !after.has(name) && ![...remaining].some(({ fields }) => fields.some((field) => targetOf(field) === name));
    for (let free = [...remaining].find(isFree); free; free = [...remaining].find(isFree)) {
      remaining.delete(free);
      this.#deletable.push(free);
    }
    this.#linked = [...remaining].filter(({ name }) => !after.has(name));
  }

  /** What the release's schema needs beside its own types, for as long as it is being applied. */
  get schema(): ObjectSchema[] {
    return this.#linked.map(({ name, embedded }) => ({ name, embedded, properties: {} }));
  }

  erase(newRealm: OpenRealm): void {
    for (const { name, embedded } of this.#linked) if (!embedded) newRealm.delete(newRealm.objects(name));
    for (const { name } of this.#deletable) newRealm.deleteModel(name);
  }
}
