import { TransformationType } from 'class-transformer';
import type { ClassDescription, Discriminator, FieldDescription } from '../description/class-description';
import { describeClass, isRecordClass, recordClassOf } from '../description/describe-class';
import { declaredType } from '../description/nested-classes';
import { conversionFor } from '../enforcement/conversions';
import { typeHoldsAfterTransform, UNTYPED } from '../enforcement/field-reader';
import { pickSubtype } from '../enforcement/pick-subtype';
import type { ReadingHost, Terms } from '../enforcement/reading';
import { runTransforms } from '../enforcement/run-transforms';
import { stampField, stampValue } from '../enforcement/stamp';
import { CONVERTED_KEY, STASH_KEY } from '../runner/options';
import type { Class, PlainObject } from '../types';
import { copyValue } from '../values/copy-value';
import { hiddenStateOf, remember } from '../values/hidden-state';
import { isPlainObject } from '../values/kinds';
import type { CodeUnit } from './code-unit';
import { emitInstance } from './emit-instance';
import { emitArrayLoop, emitKeyLoop } from './emit-loops';
import { classObstacle, valueObstacle } from './fallbacks';

/** What generated readers note beside the instance that they build. */
export interface Notes {
  /** The outermost record's stash. */
  stash: Readonly<PlainObject> | undefined;
  carriers: Map<object, PlainObject> | undefined;
  /** The records that have a whole-record rule, innermost first. */
  ruled: object[] | undefined;
}

/** One way in which a class is read. */
export interface Variant {
  readonly type: Class;
  readonly terms: Terms;
  readonly role: 'input' | 'result' | 'nested';
  /** The class that the step's input had here. */
  readonly source?: Class;
  readonly tag?: { readonly discriminator: Discriminator; readonly name: string };
}

/**
 * Generates readers that mirror `RecordReader` and `FieldReader` for the records that those would take without an
 * issue or a warning. For any other they give `undefined`. `d` is the depth of the value, and `notes` the `Notes`.
 */
export class ReaderEmitter {
  readonly #unit: CodeUnit;
  readonly #host: ReadingHost;
  readonly #maxDepth: string;

  constructor(unit: CodeUnit, host: ReadingHost) {
    this.#unit = unit;
    this.#host = host;
    this.#maxDepth = unit.ref(host.settings.maxDepth);
  }

  /** Names a function `(raw, d, notes)` for any object. It picks the reader for a plain object or an instance. */
  object(variant: Variant): string {
    const { type, terms, role, source, tag } = variant;
    return this.#unit.define(
      ['object', type, terms, role, source, tag?.discriminator, tag?.name],
      'raw, d, notes',
      () => {
        const ref = (value: unknown): string => this.#unit.ref(value);
        const classes = [...new Set([type, source ?? type])];
        if (classes.some((each) => classObstacle(describeClass(each)))) return '';
        const read = (each: Variant, isPlain: boolean): string =>
          `return ${this.#record(each, isPlain)}(raw, d, notes);`;
        const isCurrent = role === 'nested' && describeClass(type).schema ? this.#isCurrent(type) : () => '';
        return `
        if (raw[Symbol.toStringTag] !== undefined || d > ${this.#maxDepth}) return;
        const prototype = Object.getPrototypeOf(raw);
        ${classes
          .map((each) => {
            const guard = each === type ? '' : isCurrent(false);
            return `if (prototype === ${ref(each.prototype)}) { ${guard} ${read({ ...variant, terms: 'class' }, false)} }`;
          })
          .join('\n')}
        if (prototype === Object.prototype || ${ref(isPlainObject)}(raw)) { ${isCurrent(true)} ${read(variant, true)} }`;
      },
    );
  }

  #isCurrent(type: Class): (isPlain: boolean) => string {
    const unit = this.#unit;
    const { versionKey, detectVersion } = this.#host.settings;
    const ask = `${unit.ref(this.#host)}.nestedVersion(raw, ${unit.ref(type)}) !== ${unit.ref(type)}`;
    const stamp = `raw[${unit.ref(versionKey)}]`;
    const isOther = `${stamp} !== undefined && ${stamp} !== ${unit.ref(describeClass(type).schema?.version)}`;
    return (isPlain) => `if (${isPlain && !detectVersion ? `${isOther} && ` : ''}${ask}) return;`;
  }

  #record(variant: Variant, isPlain: boolean): string {
    const { type, terms, role, source, tag } = variant;
    const key = ['record', type, terms, role, source, tag?.discriminator, tag?.name, isPlain];
    return this.#unit.define(key, 'raw, d, notes', () => {
      const unit = this.#unit;
      const description = describeClass(type);
      const { fields, byName } = description;
      const keepsTag = tag?.discriminator.keep && !byName.has(tag.discriminator.property);
      if (keepsTag && tag.discriminator.property in type.prototype) return '';
      return `
        let stash${fields.map((_, index) => `, v${index}`).join('')};
        ${this.#keys(description, variant)}
        ${this.#stash(role, isPlain)}
        ${fields.map((field, index) => this.#field(description, field, `v${index}`, variant)).join('\n')}
        ${emitInstance(unit, description, fields.map((field, index) => this.#default(field, `v${index}`)).join('\n'))}
        ${keepsTag ? `o[${unit.ref(tag.discriminator.property)}] = ${unit.ref(tag.name)};` : ''}
        if (stash !== undefined) {
          ${unit.ref(remember)}(o, { stash });
          ${role === 'nested' ? '(notes.carriers ??= new Map()).set(o, {});' : 'notes.stash = stash;'}
        }
        ${description.schema?.validate ? '(notes.ruled ??= []).push(o);' : ''}
        return o;`;
    });
  }

  #keys(description: ClassDescription, { terms, source, tag }: Variant): string {
    const unit = this.#unit;
    const { fields, getters, schema } = description;
    const cases = new Map<string, string | undefined>();
    fields.forEach((field, index) => {
      if (field.access !== 'computed') cases.set(terms === 'wire' ? field.wireName : field.name, `v${index}`);
    });
    cases.set(STASH_KEY, 'stash');
    const index = terms === 'wire' ? description.byWireName : description.byName;
    const ignored = [...(source ? describeClass(source).byName.keys() : []), tag?.discriminator.property];
    for (const key of [schema && this.#host.settings.versionKey, ...ignored]) {
      if (key !== undefined && !index.has(key) && !getters.has(key) && !cases.has(key)) cases.set(key, undefined);
    }
    return emitKeyLoop(unit, cases);
  }

  #stash(role: Variant['role'], isPlain: boolean): string {
    const unit = this.#unit;
    if (isPlain && role !== 'result') {
      return `if (stash !== undefined && (stash = ${unit.ref(readStash)}(stash, d, ${this.#maxDepth})) === undefined) return;`;
    }
    if (isPlain) return 'if (stash !== undefined) return;';
    return `const hidden = ${unit.ref(hiddenStateOf)}(raw);
      if (stash !== undefined || hidden?.shadowed || ${unit.ref(STASH_KEY)} in raw) return;
      ${role === 'result' ? '' : 'stash = hidden?.stash;'}`;
  }

  #field(description: ClassDescription, field: FieldDescription, v: string, { terms, source, tag }: Variant): string {
    const unit = this.#unit;
    if (field.access === 'computed') return '';
    if (field === stampField(description, this.#host.settings.versionKey)) {
      return `${v} = ${unit.ref(stampValue(description, field))};`;
    }
    const sourceType = declaredType(source && describeClass(source).byName.get(field.name));
    const lines = [
      field.name === tag?.discriminator.property ? `${v} ??= ${unit.ref(tag.name)};` : '',
      this.#value(field, v, terms, isRecordClass(sourceType) ? sourceType : undefined),
    ];
    if (terms === 'wire' && field.transformsIn.length > 0) {
      const args = [field.transformsIn, field.name, TransformationType.PLAIN_TO_CLASS].map((value) => unit.ref(value));
      lines.push(`if (${field.exposed ? 'true' : `${v} !== undefined`}) {
        ${v} = ${unit.ref(runTransforms)}(${args[0]}, ${v}, ${args[1]}, raw, ${args[2]}, ${this.#maxDepth});
        ${field.type ? '' : this.#copy(v)}
      }`);
    }
    return lines.join('\n');
  }

  #default(field: FieldDescription, v: string): string {
    if (field.access === 'computed') return '';
    const isRead = field.type && typeof field.defaultValue === 'object' && field.defaultValue !== null;
    const read = isRead ? `if (typeof ${v} === 'object') { ${this.#value(field, v, 'class', undefined)} }` : '';
    return `if (${v} === undefined) { ${v} = t[${this.#unit.ref(field.name)}]; ${read} }`;
  }

  #copy(v: string): string {
    return `if (typeof ${v} === 'object') ${v} = ${this.#unit.ref(copyValue)}(${v}, d + 1, ${this.#maxDepth});`;
  }

  /** Statements that replace `v` with what `FieldReader.read` would make of it. */
  #value(field: FieldDescription, v: string, terms: Terms, source: Class | undefined): string {
    if (valueObstacle(field)) return `if (${v} !== undefined) return;`;
    const type = declaredType(field);
    const isTyped = !!field.type?.discriminator || (!!type && !UNTYPED.includes(type));
    if (!isTyped || (terms === 'class' && !typeHoldsAfterTransform(field, type))) return this.#copy(v);
    const typed = this.#unit.define(['typed', field, terms, source], 'v, d, notes', (self) => {
      const conversion = conversionFor(type);
      return `
        if (v === null) return v;
        if (typeof v !== 'object') return ${conversion ? `v === undefined ? v : ${this.#unit.ref(conversion.convert)}(v)` : 'v'};
        if (Array.isArray(v)) { ${emitArrayLoop(`${self}(v[i], d + 1, notes)`, this.#maxDepth)} }
        ${conversion ? this.#convertObject(type) : this.#nested(field, terms, source)}`;
    });
    return `if (${v} !== undefined && (${v} = ${typed}(${v}, d + 1, notes)) === undefined) return;`;
  }

  #convertObject(type: unknown): string {
    return type === Date ? 'if (v.constructor === Date) return new Date(v.getTime());' : '';
  }

  #nested(field: FieldDescription, terms: Terms, source: Class | undefined): string {
    const unit = this.#unit;
    const type = declaredType(field);
    const discriminator = field.type?.discriminator;
    if (!discriminator)
      return `return ${this.object({ type: type as Class, terms, role: 'nested', source })}(v, d, notes);`;

    const itemTerms = `${unit.ref(recordClassOf)}(v) ? 'class' : ${unit.ref(terms)}`;
    const branches = discriminator.subTypes.map(({ name, value }) => {
      const reader = this.object({ type: value, terms, role: 'nested', tag: { discriminator, name } });
      return `if (picked === ${unit.ref(value)}) return ${reader}(v, d, notes);`;
    });
    return `const picked = ${unit.ref(pickSubtype)}(v, ${unit.ref(type)}, ${unit.ref(discriminator)}, ${itemTerms});
      ${branches.join('\n')}`;
  }
}

function readStash(given: unknown, depth: number, maxDepth: number): PlainObject | undefined {
  const isOrdinary = isPlainObject(given) && !(CONVERTED_KEY in given) && Object.keys(given).length > 0;
  return isOrdinary ? { ...(copyValue(given, depth, maxDepth) as PlainObject) } : undefined;
}
