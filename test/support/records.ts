export const V1 = '{"name":"é","type":"t","required":true,"deprecated":false}';
export const V2 = '{"name":"b","type":"t","nullable":true,"description":"d"}';
const METADATA = '"metadata":{"source":"migration","version":3}';
export const V1_AS_V3 = `{"schemaVersion":3,"name":"é","type":"t","required":true,"description":"","allowNull":false,${METADATA}}`;
export const V2_AS_V3 = `{"schemaVersion":3,"name":"b","type":"t","description":"d","allowNull":true,${METADATA}}`;
export const BAD = '{"schemaVersion":1, "name":5,"type":"t","required":true,"deprecated":false}';

/** A config in plain JavaScript, whose version 2 adds `n` and keeps every other key. */
export const KEEPING_CONFIG = `
const { Migration, Schema } = require('class-migrator');
const { Type } = require('class-transformer');
const { IsInt } = require('class-validator');
class A {}
class B {}
for (const type of [A, B]) Type(() => Date)(type.prototype, 'day');
IsInt()(B.prototype, 'n');
Schema({ name: 'doc', version: 1 })(A);
Schema({ name: 'doc', version: 2 })(B);
class Up { up(doc) { console.log('a log line'); return { ...doc, n: doc.explode ? doc.explode.no.such : 1 }; } }
Migration({ from: A, to: B })(Up);
module.exports = { migrations: [Up], unknownKeys: 'keep' };
`;
