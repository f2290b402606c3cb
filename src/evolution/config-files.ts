/** The names that a config may have, in the order in which they are looked for. */
export const CONFIG_FILES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((type) => `class-migrator.config.${type}`);
