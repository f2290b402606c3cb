import type { Issue } from '../../../framework/errors/issue';
import type { Class } from '../../../framework/types';
import type { ResolvedRelease } from '../../../framework/versions/releases';
import type { Edge } from './edge';
import { issuesOf, readBody, refusal } from './read-body';
import { ResponseWriter } from './response-writer';
import type { Shape } from './shape';
import { updateRecord, type Edit } from './update-record';

/** A response in a release's terms, and the versioned classes in it. */
export interface Written {
  readonly body: unknown;
  readonly classes: ReadonlySet<Class>;
}

/** Takes data between a release and the handler's classes. Only what a client can correct is `INVALID_INPUT`. */
export class Translator {
  readonly edge: Edge;

  constructor(edge: Edge) {
    this.edge = edge;
  }

  read(body: unknown, type: Class, release: ResolvedRelease): Promise<object> {
    return readBody(this.edge, body, type, release);
  }

  async readList(body: unknown, type: Class, release: ResolvedRelease): Promise<object[]> {
    if (!Array.isArray(body))
      throw refusal([{ path: [], constraint: 'isArray', message: 'the data must be an array' }]);
    const results = await Promise.allSettled(body.map((item) => this.read(item, type, release)));
    const issues = results.flatMap((result, index): Issue[] =>
      result.status === 'rejected'
        ? issuesOf(result.reason).map((issue) => ({ ...issue, path: [index, ...issue.path] }))
        : [],
    );
    if (issues.length > 0) throw refusal(issues);
    return results.map((result) => (result as PromiseFulfilledResult<object>).value);
  }

  update(current: object, edit: Edit): Promise<object> {
    return updateRecord(this.edge, current, edit);
  }

  async write(value: unknown, release: ResolvedRelease, shape?: Shape): Promise<Written> {
    const writer = new ResponseWriter(this.edge, release);
    return { body: await writer.write(value, shape), classes: writer.classes };
  }
}
