import type { BackfillStore } from 'class-migrator/backfill';

/** The least that a user's own store has to do. The keys are 0001, 0002 and so on. */
export function memoryStore(documents: unknown[]) {
  const text = (item) => (item === null || typeof item === 'string' ? item : JSON.stringify(item));
  const rows = new Map(documents.map((item, index) => [String(index + 1).padStart(4, '0'), text(item)]));
  const notes = new Map<string, string>();
  const row = (key: string) => ({ key, document: rows.get(key) });
  const store: BackfillStore = {
    name: 'memory',
    count: async () => rows.size,
    scan: async ({ after = '', through = '~' }, limit) =>
      [...rows.keys()]
        .filter((key) => key > after && key <= through)
        .slice(0, limit)
        .map(row),
    get: async (keys) => keys.filter((key) => rows.has(key)).map(row),
    replace: async (changes) =>
      changes
        .filter(({ key, before, after }) => !(rows.get(key) === before && rows.set(key, after)))
        .map(({ key }) => key),
    loadNotes: async (topic, after = '', limit) =>
      [...notes.keys()]
        .filter((name) => name.startsWith(`${topic} `) && name > `${topic} ${after}`)
        .sort()
        .slice(0, limit)
        .map((name) => ({ topic, id: name.slice(topic.length + 1), value: notes.get(name) as string })),
    async saveNotes(given) {
      for (const { topic, id, value } of given) {
        if (value === null) notes.delete(`${topic} ${id}`);
        else notes.set(`${topic} ${id}`, value);
      }
    },
  };
  return { store, rows, notes, documents: () => [...rows.values()].map((item) => JSON.parse(item)) };
}
