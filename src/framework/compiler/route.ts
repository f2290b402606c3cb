import { schemaOf } from '../decorators/schema.decorator';
import type { Call, Enforced } from '../enforcement/reading';
import type { Engine, Outcome } from '../runner/engine';
import { stepFailed } from '../runner/failures';
import type { Task } from '../runner/task';
import { StepContext } from '../stash/step-context';
import type { Class } from '../types';
import { remember } from '../values/hidden-state';
import type { MigrationStep } from '../versions/migration-step';
import { CodeUnit } from './code-unit';
import { newNotes, type Stage } from './stage';

/**
 * The whole way from one version to another. It gives `undefined` when it does not accept the input, and hands the rest
 * to the engine when it does not accept a step's result, so that no migrator runs twice.
 */
export type Route = (input: object, call: Call) => Outcome | Task<Outcome> | undefined;

/** `stages` holds the input's stage, then that of each step's result. */
export function compileRoute(engine: Engine, from: Class, steps: readonly MigrationStep[], stages: Stage[]): Route {
  function* resume(index: number, input: Enforced, call: Call, returned?: [unknown, StepContext]): Task<Outcome> {
    const current = returned ? yield* engine.finishStep(input, ...returned, call) : input;
    const data = yield* engine.runSteps(current, steps.slice(returned ? index + 1 : index), call);
    engine.warnOfTarget(steps, call);
    return { data, from, steps };
  }

  const unit = new CodeUnit();
  const ref = (value: unknown): string => unit.ref(value);
  const enforce = ({ build, passes }: Stage, raw: string): string =>
    `(next = ${ref(build)}(${raw}, d, notes)) !== undefined && ${ref(passes)}(next, notes)`;
  const warn = (type: Class | undefined): string =>
    schemaOf(type)?.deprecated ? `${ref(engine)}.warnIfDeprecated(${ref(type)}, call);` : '';

  const run = steps.map(
    (step, index) => `
    if (notes.carriers !== undefined) return ${ref(resume)}(${index}, { instance: current, carriers: notes.carriers }, call);
    context = new ${ref(StepContext)}(${ref(engine)}, ${ref(step)}, stash, call);
    try {
      returned = ${ref(engine.migrator(step))}[${ref(step.direction)}](current, context);
    } catch (error) {
      throw ${ref(stepFailed)}(${ref(step)}, error);
    }
    if (!(${enforce(stages[index + 1] as Stage, 'returned')})) {
      return ${ref(resume)}(${index}, { instance: current }, call, [returned, context]);
    }
    current = next;
    if ((stash = context.stash) !== undefined) ${ref(remember)}(current, { stash });`,
  );

  return unit.build(`(input, call) => {
    const notes = ${ref(newNotes)}(), d = call.depth + 1;
    let next, context, returned;
    if (!(${enforce(stages[0] as Stage, 'input')})) return;
    let current = next, stash = notes.stash;
    ${warn(from)}
    ${run.join('\n')}
    ${warn(steps.at(-1)?.to)}
    return { data: current, from: ${ref(from)}, steps: ${ref(steps)} };
  }`);
}
