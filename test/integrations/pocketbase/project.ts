import { join } from 'node:path';
import { Collection, generate, status, types, type CollectionOptions } from 'class-migrator/pocketbase';
import { scratch } from '../../support/command';
import { define } from '../../support/define';
import { byName, simulate, sourcesIn } from './simulation';
import { StrictServer } from './strict-server';

/** A class named `Model` with `@Collection`. */
export function collection(options: string | CollectionOptions, fields: Record<string, any[]> = {}) {
  const type = define(fields, 'Model');
  Collection(typeof options === 'string' ? { name: options } : options)(type);
  return type;
}

/** A scratch project, with a server that runs each migration as it is generated. */
export function project(files: Record<string, string | Buffer> = {}) {
  const folder = scratch(files);
  const server = new StrictServer();
  const root = folder.cwd;
  const write = (collections: any[], force: boolean) => {
    const plan = generate({ pocketbase: { collections } }, { root, force });
    if (plan.migration) server.up(plan.migration.source);
    return plan;
  };
  const sources = () => sourcesIn(join(root, 'pb_migrations'));
  return {
    ...folder,
    server,
    sources,
    generate: (...collections: any[]) => write(collections, false),
    force: (...collections: any[]) => write(collections, true),
    status: (...collections: any[]) => status({ pocketbase: { collections } }, { root }),
    types: (...collections: any[]) => types({ pocketbase: { collections } }, { root }),
    replay: () => simulate(sources()),
  };
}

/** What the simulation holds for one field with these decorators, without its id and name, and the notes on it. */
export function fieldOf(decorators: any[]) {
  const { migration, notes } = status(
    { pocketbase: { collections: [collection('things', { value: decorators })] } },
    NOWHERE,
  );
  const { id, name, ...settings } = byName(simulate([migration.source]).things.fields).value;
  return { settings, notes };
}

/** What the classes would do to a new server. */
export const firstPlan = (...collections: any[]) => status({ pocketbase: { collections } }, NOWHERE);

const NOWHERE = { root: scratch().cwd };
