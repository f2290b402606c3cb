import { systemFields, systemKeys } from '../built-in';
import { isSameName, targetOf, type StoredCollection } from '../model';

const TOKEN =
  /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\/\/.*|-?\d+(?:\.\d+)?(?!\w)|[@\w][\w.:]*(?:\s*\()?|&&|\|\||[?!=<>~]+|\S/g;
const SYMBOLS: Record<string, RegExp> = {
  v: /^(["'].*["']|-?\d.*|[@\w][\w.:]*)$/s,
  f: /^\w+\s*\($/,
  '=': /^\??(!?[=~]|[<>]=?)$/,
  '&': /^(&&|\|\|)$/,
};

/** The collections that a rule can see. Of any other, such as a view made in the dashboard, nothing is known. */
export interface Scope {
  readonly collections: readonly StoredCollection[];
  /** The names of all the collections that are or were declared. */
  readonly managed: readonly string[];
}

/** Whether the rule is comparisons joined by `&&` and `||`, as PocketBase's filter syntax has it. */
export function isWellFormed(rule: string): boolean {
  let outline = tokensOf(rule)
    .map((token) => Object.keys(SYMBOLS).find((symbol) => SYMBOLS[symbol]?.test(token)) ?? token.replace(/[^(),]/, '?'))
    .join('');
  for (let last = ''; last !== outline;) {
    last = outline;
    outline = outline.replace(/f(v(,v)*)?\)/g, 'v').replace(/v=v|c&c|\(c\)/g, 'c');
  }
  return rule === '' || outline === 'c';
}

/** The names in a rule that lead nowhere. PocketBase refuses to save a collection with such a rule. */
export function missingNames(rule: string, own: StoredCollection, scope: Scope): string[] {
  return namesIn(rule).filter((name) => {
    const [first = '', second = '', ...rest] = stepsOf(name);
    if (first === '@collection') return !leadsThrough(second, rest, scope);
    return !first.startsWith('@') && !leads(own, stepsOf(name), scope);
  });
}

/** The names under `@request.auth` and `@request.body` that are no field. PocketBase reads them as empty. */
export function emptyNames(rule: string, own: StoredCollection, scope: Scope): string[] {
  return namesIn(rule).filter((name) => {
    const [first, part, ...steps] = stepsOf(name);
    if (first !== '@request' || (part !== 'auth' && part !== 'body')) return false;
    const holders = part === 'body' ? [own] : scope.collections.filter(({ type }) => type === 'auth');
    return !holders.some((holder) => systemKeys(holder.type).includes(steps[0] ?? '') || leads(holder, steps, scope));
  });
}

function tokensOf(rule: string): string[] {
  return (rule.match(TOKEN) ?? []).filter((token) => !token.startsWith('//'));
}

function namesIn(rule: string): string[] {
  return tokensOf(rule).filter((token) => /^[@\w][\w.:]*$/.test(token) && !/^([\d.]+|null|true|false)$/i.test(token));
}

/** The steps of a path, without aliases and modifiers such as `:each`. */
function stepsOf(name: string): string[] {
  return name.split('.').map((step) => step.replace(/:.*/, ''));
}

function leads(from: StoredCollection, [step = '', ...rest]: readonly string[], scope: Scope): boolean {
  const [, source, relation] = /^(\w+)_via_(\w+)$/.exec(step) ?? [];
  if (source && relation) {
    const holder = scope.collections.find(({ name }) => isSameName(name, source));
    const pointsBack = holder?.fields.some((field) => field.name === relation && targetOf(field) === from.id) ?? true;
    return pointsBack && leadsThrough(source, rest.length > 0 ? rest : ['id'], scope);
  }
  const field = from.fields.find(({ name }) => name === step);
  if (!field) return rest.length === 0 && systemFields(from.type).includes(step);
  if (rest.length === 0 || field.type === 'json' || field.type === 'geoPoint') return true;
  const target = scope.collections.find(({ id }) => id === targetOf(field));
  return !!target && leads(target, rest, scope);
}

function leadsThrough(name: string, steps: readonly string[], scope: Scope): boolean {
  const collection = scope.collections.find((other) => isSameName(other.name, name));
  return collection ? leads(collection, steps, scope) : !scope.managed.some((other) => isSameName(other, name));
}
