import { shapeOf } from '../../../evolution/shape/describe-shape';
import type { FieldShape, ValueType } from '../../../evolution/shape/shape';
import { SAMPLE_VALUES } from '../../../evolution/shape/to-json';
import { versionLabel } from '../../../framework/decorators/schema.decorator';
import { describeClass, isRecordClass } from '../../../framework/description/describe-class';
import { declaredType } from '../../../framework/description/nested-classes';
import type { Class } from '../../../framework/types';
import { Link } from './link';

const SAMPLES: Partial<Record<ValueType, () => unknown>> = {
  string: () => 'sample',
  integer: () => 1,
  number: () => 1,
  boolean: () => true,
  date: () => new Date(0),
  bytes: () => new ArrayBuffer(1),
  array: () => [],
  set: () => new Set(),
  map: () => new Map(),
  object: () => ({}),
};

/** What the generated tests put in a link's field. The target may not be defined yet, so each is made on first use. */
export function sampleLinks(target: () => Class, count: 'one' | 'many'): unknown[] {
  const links = (...keys: string[]): Link[] => keys.map((key) => sampleLink(target(), key));
  const makers = count === 'one' ? [() => undefined, () => links('1')[0]] : [() => [], () => links('1', '2')];
  const samples: unknown[] = [];
  makers.forEach((make: () => unknown, index) => {
    let sample: unknown;
    Object.defineProperty(samples, index, { enumerable: true, get: () => (sample ??= make()) });
  });
  return samples;
}

function sampleLink(type: Class, key: string): Link {
  const { fields } = shapeOf(type);
  const Sample = Link.withFields(Object.keys(fields));
  return new Sample(versionLabel(type), key, (name) => sampleValue(type, name, fields[name] as FieldShape));
}

function sampleValue(type: Class, name: string, shape: FieldShape): unknown {
  const field = describeClass(type).byName.get(name);
  const given = field?.annotations[SAMPLE_VALUES] as unknown[] | undefined;
  if (given) return given.at(-1);
  const nested = declaredType(field);
  if (shape.record && isRecordClass(nested)) return sampleLink(nested, '1');
  return shape.values?.[0] ?? SAMPLES[shape.type]?.();
}
