/// <reference path="../pb_data/types.d.ts" />
// Written by `class-migrator pocketbase generate`.
migrate((app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    collection.fields.add(new Field({ id: 'number3336016700', name: 'readingMinutes', type: 'number', min: 1, max: 240, onlyInt: true }));
    app.save(collection);
  }
}, (app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    collection.fields.removeById('number3336016700'); // readingMinutes
    app.save(collection);
  }
});
