/// <reference path="../pb_data/types.d.ts" />
// Written by `class-migrator pocketbase generate`.
migrate((app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    unmarshal({ listRule: 'status = "published" || author = @request.auth.id' }, collection);
    collection.indexes = collection.indexes.filter((sql) => !sql.includes('INDEX `idx_posts_status`'));
    collection.indexes.push('CREATE INDEX `idx_posts_status_publishedAt` ON `posts` (`status`, `publishedAt` DESC)');
    app.save(collection);
  }
}, (app) => {
  // update posts
  {
    const collection = app.findCollectionByNameOrId('pbc_1278140380');
    unmarshal({ listRule: 'status = "published"' }, collection);
    collection.indexes = collection.indexes.filter((sql) => !sql.includes('INDEX `idx_posts_status_publishedAt`'));
    collection.indexes.push('CREATE INDEX `idx_posts_status` ON `posts` (`status`)');
    app.save(collection);
  }
});
