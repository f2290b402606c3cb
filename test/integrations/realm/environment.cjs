const { TestEnvironment } = require('jest-environment-node');

/** A native module loads once for each process, so it is loaded outside Jest's sandbox and handed in. */
module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    // The engine tells these by `instanceof`.
    Object.assign(this.global, { REALM: require('./engine.cjs'), Date, ArrayBuffer, Uint8Array });
  }
};
