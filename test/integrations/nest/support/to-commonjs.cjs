const { transformSync } = require('esbuild');

/** A Jest transform for an ES module that a CommonJS one requires. Node can load that, and Jest on Node 20 cannot. */
module.exports = { process: (source) => ({ code: transformSync(source, { format: 'cjs' }).code }) };
