/// <reference path="../pb_data/types.d.ts" />
// Written by `class-migrator pocketbase generate`.
migrate((app) => {
  if (typeof GeoPointField === 'undefined') throw new Error('A geoPoint field needs PocketBase 0.27.1 or later.');

  // create tags
  app.save(new Collection({
    id: 'pbc_4095142816',
    name: 'tags',
    type: 'base',
    listRule: '',
    viewRule: '',
    createRule: '@request.auth.role = "editor"',
    updateRule: '@request.auth.role = "editor"',
    deleteRule: null,
    fields: [
      { id: 'text3208210256', name: 'id', type: 'text', system: true, primaryKey: true, required: true, min: 15, max: 15, pattern: '^[a-z0-9]+$', autogeneratePattern: '[a-z0-9]{15}' },
      { id: 'text1605078532', name: 'name', type: 'text', required: true, min: 1, max: 40 },
    ],
    indexes: [
      'CREATE UNIQUE INDEX `idx_tags_name` ON `tags` (`name` COLLATE NOCASE)',
    ],
  }));

  // create posts
  app.save(new Collection({
    id: 'pbc_1278140380',
    name: 'posts',
    type: 'base',
    listRule: 'status = "published"',
    viewRule: 'status = "published" || author = @request.auth.id',
    createRule: '@request.auth.id != "" && author = @request.auth.id',
    updateRule: '@request.auth.id != "" && author = @request.auth.id && (@request.body.author:isset = false || @request.body.author = @request.auth.id)',
    deleteRule: '@request.auth.id != "" && author = @request.auth.id',
    fields: [
      { id: 'text3208210256', name: 'id', type: 'text', system: true, primaryKey: true, required: true, min: 15, max: 15, pattern: '^[a-z0-9]+$', autogeneratePattern: '[a-z0-9]{15}' },
      { id: 'autodate1797054103', name: 'created', type: 'autodate', onCreate: true },
      { id: 'autodate3513420468', name: 'updated', type: 'autodate', onCreate: true, onUpdate: true },
      { id: 'text109961365', name: 'title', type: 'text', required: true, presentable: true, min: 1, max: 200 },
      { id: 'text2996664218', name: 'slug', type: 'text', required: true, pattern: '^[a-z0-9-]+$', autogeneratePattern: '[a-z0-9]{8}' },
      { id: 'editor3471386462', name: 'content', type: 'editor', required: true },
      { id: 'select2136127163', name: 'status', type: 'select', required: true, values: ['draft', 'published'], maxSelect: 1 },
      { id: 'select3350705529', name: 'channels', type: 'select', values: ['web', 'email', 'feed'], maxSelect: 3 },
      { id: 'bool97378271', name: 'featured', type: 'bool' },
      { id: 'number1920113771', name: 'likes', type: 'number', min: 0, onlyInt: true },
      { id: 'date1377962360', name: 'publishedAt', type: 'date', min: '2020-01-01 00:00:00.000Z' },
      { id: 'json3003779306', name: 'seo', type: 'json' },
      { id: 'geoPoint2967565826', name: 'location', type: 'geoPoint' },
      { id: 'file3084228884', name: 'cover', type: 'file', maxSelect: 1, maxSize: 2000000, mimeTypes: ['image/jpeg', 'image/png'], thumbs: ['320x0'] },
      { id: 'file3633076349', name: 'attachments', type: 'file', maxSelect: 5, protected: true },
      { id: 'relation916377938', name: 'author', type: 'relation', collectionId: '_pb_users_auth_', required: true, maxSelect: 1 },
      { id: 'relation256561668', name: 'tags', type: 'relation', collectionId: 'pbc_4095142816', maxSelect: 10 },
    ],
    indexes: [
      'CREATE UNIQUE INDEX `idx_posts_slug` ON `posts` (`slug`)',
      'CREATE INDEX `idx_posts_status` ON `posts` (`status`)',
    ],
  }));

  // update users
  {
    const collection = app.findCollectionByNameOrId('_pb_users_auth_');
    collection.fields.add(new Field({ id: 'select3911280575', name: 'role', type: 'select', values: ['author', 'editor'], maxSelect: 1 }));
    collection.fields.add(new Field({ id: 'url1606643240', name: 'website', type: 'url' }));
    collection.fields.add(new Field({ id: 'relation1641623397', name: 'pinned', type: 'relation', collectionId: 'pbc_1278140380', maxSelect: 1 }));
    unmarshal({ listRule: '@request.auth.id != "" && id = @request.auth.id' }, collection);
    unmarshal({ viewRule: '' }, collection);
    unmarshal({ createRule: '@request.body.role:isset = false' }, collection);
    unmarshal({ updateRule: 'id = @request.auth.id && @request.body.role:isset = false' }, collection);
    unmarshal({ deleteRule: '@request.auth.id != "" && id = @request.auth.id' }, collection);
    app.save(collection);
  }

  // create comments
  app.save(new Collection({
    id: 'pbc_1485230807',
    name: 'comments',
    type: 'base',
    listRule: 'post.status = "published"',
    viewRule: '',
    createRule: '@request.auth.id != "" && author = @request.auth.id',
    updateRule: '@request.auth.id != "" && author = @request.auth.id && (@request.body.author:isset = false || @request.body.author = @request.auth.id)',
    deleteRule: '@request.auth.id != "" && author = @request.auth.id',
    fields: [
      { id: 'text3208210256', name: 'id', type: 'text', system: true, primaryKey: true, required: true, min: 15, max: 15, pattern: '^[a-z0-9]+$', autogeneratePattern: '[a-z0-9]{15}' },
      { id: 'autodate529074439', name: 'created', type: 'autodate', onCreate: true },
      { id: 'autodate3172244356', name: 'updated', type: 'autodate', onCreate: true, onUpdate: true },
      { id: 'text2829471104', name: 'message', type: 'text', required: true, min: 1, max: 2000 },
      { id: 'email1475592718', name: 'replyTo', type: 'email' },
      { id: 'relation3885623499', name: 'post', type: 'relation', collectionId: 'pbc_1278140380', required: true, maxSelect: 1, cascadeDelete: true },
      { id: 'relation4101188866', name: 'author', type: 'relation', collectionId: '_pb_users_auth_', required: true, maxSelect: 1, cascadeDelete: true },
    ],
    indexes: [
      'CREATE INDEX `idx_comments_post` ON `comments` (`post`)',
    ],
  }));

  // update comments
  {
    const collection = app.findCollectionByNameOrId('pbc_1485230807');
    collection.fields.add(new Field({ id: 'relation1538891961', name: 'parent', type: 'relation', collectionId: 'pbc_1485230807', maxSelect: 1 }));
    app.save(collection);
  }
}, (app) => {
  // delete comments
  app.delete(app.findCollectionByNameOrId('pbc_1485230807'));

  // update users
  {
    const collection = app.findCollectionByNameOrId('_pb_users_auth_');
    collection.fields.removeById('select3911280575'); // role
    collection.fields.removeById('url1606643240'); // website
    collection.fields.removeById('relation1641623397'); // pinned
    unmarshal({ listRule: 'id = @request.auth.id' }, collection);
    unmarshal({ viewRule: 'id = @request.auth.id' }, collection);
    unmarshal({ createRule: '' }, collection);
    unmarshal({ updateRule: 'id = @request.auth.id' }, collection);
    unmarshal({ deleteRule: 'id = @request.auth.id' }, collection);
    app.save(collection);
  }

  // delete posts
  app.delete(app.findCollectionByNameOrId('pbc_1278140380'));

  // delete tags
  app.delete(app.findCollectionByNameOrId('pbc_4095142816'));
});
