import { describeClass } from '../description/describe-class';
import type { Task } from '../runner/task';
import type { Class, PlainObject } from '../types';
import { carryOver } from './carry';
import { Findings } from './findings';
import { judge } from './judge';
import type { Call, Enforced, Reading, ReadingHost, Terms } from './reading';
import { RecordReader } from './record-reader';

/** Builds and checks an instance of `type` from the input of a call. */
export function* readInput(host: ReadingHost, raw: PlainObject, type: Class, terms: Terms, call: Call): Task<Reading> {
  const description = describeClass(type);
  const findings = new Findings(call, host.settings.maxDepth);
  const instance = yield* new RecordReader(host, findings).record(raw, description, { terms });
  yield* judge(instance, description, terms, findings);
  return toReading(instance, findings);
}

/** Builds and checks an instance of `type` from what a migrator made of `input`. */
export function* readResult(
  host: ReadingHost,
  raw: PlainObject,
  type: Class,
  input: Enforced,
  handled: readonly unknown[],
  call: Call,
): Task<Reading> {
  const description = describeClass(type);
  const source = describeClass(input.instance.constructor as Class);
  const keptKeys = input.carriers && new Set([...input.carriers.values()].flatMap((kept) => Object.keys(kept)));
  const findings = new Findings(call, host.settings.maxDepth);
  const reader = new RecordReader(host, findings, { source, keptKeys });
  const instance = yield* reader.record(raw, description, { terms: 'class', source });
  if (findings.issues.length === 0) carryOver(input, raw, handled, instance, findings);
  yield* judge(instance, description, 'class', findings);
  return toReading(instance, findings);
}

function toReading(instance: object, { carriers, issues, warnings, unknownKeys, cause }: Findings): Reading {
  return { instance, carriers, issues, warnings, unknownKeys, cause };
}
