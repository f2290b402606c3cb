// What `import Realm from 'realm'` gives in the tests: the real engine, with the API of Realm 12.
const { join } = require('node:path');

module.exports = globalThis.REALM ?? load(process.env.REALM_ENGINE_PATH);

function load(path) {
  if (!path) throw new Error('These tests need a Realm engine. Run them with `npm run test:realm`.');
  process.env.REALM_DISABLE_ANALYTICS = '1';
  const Realm = require(path);
  return require(join(path, 'package.json')).version.startsWith('10.') ? modernise(Realm) : Realm;
}

/** Version 10 has another name for `onMigration`, no functions as defaults, and no `entries` on a dictionary. */
function modernise(Realm) {
  const { DictionaryProxy } = Realm;
  Realm.DictionaryProxy = function (native) {
    const entries = () => native._keys().map((key) => [key, native.getter(key)]);
    return new Proxy(DictionaryProxy(native), { get: (target, key) => (key === 'entries' ? entries : target[key]) });
  };
  const withValues = (schema) => ({
    ...schema,
    properties: Object.fromEntries(
      Object.entries(schema.properties).map(([name, property]) => [
        name,
        typeof property.default === 'function' ? { ...property, default: property.default() } : property,
      ]),
    ),
  });
  return new Proxy(Realm, {
    construct: (_, [{ onMigration, schema, ...rest }]) =>
      new Realm({ ...rest, ...(schema && { schema: schema.map(withValues) }), migration: onMigration }),
  });
}
