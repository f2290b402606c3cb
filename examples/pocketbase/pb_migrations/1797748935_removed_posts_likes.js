/// <reference path="../pb_data/types.d.ts" />
// Written by `class-migrator pocketbase generate`.
migrate((app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    collection.fields.removeById('number1920113771'); // likes
    app.save(collection);
  }
}, (app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    collection.fields.add(new Field({ id: 'number1920113771', name: 'likes', type: 'number', min: 0, onlyInt: true }));
    app.save(collection);
  }
});
