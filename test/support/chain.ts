import { Schema, type RunnerOptions } from 'class-migrator';
import { makeRunner, step } from './runners';

/** Three versions with the same fields, joined by spreads. */
export function chainOf(Base, options: RunnerOptions = {}) {
  @Schema({ name: 'thing', version: 1 })
  class V1 extends Base {}
  @Schema({ name: 'thing', version: 2 })
  class V2 extends Base {}
  @Schema({ name: 'thing', version: 3 })
  class V3 extends Base {}
  const runner = makeRunner({ ...options, migrations: [step(V1, V2), step(V2, V3), ...(options.migrations ?? [])] });
  const migrate = (input): any => runner.migrateSync(input, V3, { from: 1 });
  return { V1, V2, V3, runner, migrate };
}
