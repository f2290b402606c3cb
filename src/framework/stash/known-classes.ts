import { versionId } from '../decorators/schema.decorator';
import { reachableClasses } from '../description/nested-classes';
import type { Class } from '../types';
import type { VersionGraph } from '../versions/version-graph';

/** The classes that a stash can name: a runner's versions, what their fields hold, and what was preserved with. */
export class KnownClasses {
  readonly #graph: VersionGraph;
  #byId: Map<unknown, Class | undefined> | undefined;

  constructor(graph: VersionGraph) {
    this.#graph = graph;
  }

  find(id: unknown): Class | undefined {
    return id === undefined ? undefined : this.#index().get(id);
  }

  learn(type: Class): void {
    if (!this.#index().has(versionId(type))) this.#index().set(versionId(type), type);
  }

  // Two unversioned classes may share a name. A stash cannot tell them apart, so it gets neither.
  #index(): Map<unknown, Class | undefined> {
    if (this.#byId) return this.#byId;
    const index = new Map<unknown, Class | undefined>();
    for (const type of reachableClasses(this.#graph.versions)) {
      index.set(versionId(type), index.has(versionId(type)) ? undefined : type);
    }
    return (this.#byId = index);
  }
}
