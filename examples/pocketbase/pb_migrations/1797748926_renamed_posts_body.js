/// <reference path="../pb_data/types.d.ts" />
// Written by `class-migrator pocketbase generate`.
migrate((app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    if (!collection.fields.getById('editor3471386462')) throw new Error('posts.content cannot be renamed: no field has the id editor3471386462.');
    collection.fields.add(new Field({ id: 'editor3471386462', name: 'body', type: 'editor', required: true }));
    app.save(collection);
  }
}, (app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    if (!collection.fields.getById('editor3471386462')) throw new Error('posts.body cannot be renamed: no field has the id editor3471386462.');
    collection.fields.add(new Field({ id: 'editor3471386462', name: 'content', type: 'editor', required: true }));
    app.save(collection);
  }
});
