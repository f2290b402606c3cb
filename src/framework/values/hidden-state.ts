import type { PlainObject } from '../types';

/** What an instance remembers out of sight. It is replaced, never changed, so copies may share it. */
export interface HiddenState {
  /** What migrations preserved, in its stored form. */
  readonly stash?: Readonly<PlainObject>;
  /** Kept unknown keys that would shadow a member of the class, such as `constructor`. */
  readonly shadowed?: Readonly<PlainObject>;
}

// A base constructor that returns its argument makes a subclass put its private field on that object. Unlike a symbol
// key, nothing can enumerate it; unlike a WeakMap entry, it costs no more than a property.
class Adopter {
  constructor(instance: object) {
    return instance;
  }
}

class Holder extends Adopter {
  #state: HiddenState | undefined;

  static get(instance: object): HiddenState | undefined {
    return #state in instance ? instance.#state : undefined;
  }

  static set(instance: object, state: HiddenState): void {
    (#state in instance ? instance : new Holder(instance)).#state = state;
  }
}

export function hiddenStateOf(instance: object): HiddenState | undefined {
  return Holder.get(instance);
}

/** Replaces the given parts of what an instance remembers. */
export function remember(instance: object, parts: HiddenState): void {
  const state = Holder.get(instance);
  if (state) Holder.set(instance, { ...state, ...parts });
  else if (parts.stash ?? parts.shadowed) Holder.set(instance, parts);
}
