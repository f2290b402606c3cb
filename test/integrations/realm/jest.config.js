// For the tests that need a real engine. `npm run test:realm` provides one, and says where in the environment.
const [main] = require('../../../jest.config.js').projects;

module.exports = {
  rootDir: '../../..',
  testMatch: ['<rootDir>/test/integrations/realm/**/*.engine.test.ts'],
  transform: main.transform,
  moduleNameMapper: { ...main.moduleNameMapper, '^realm$': '<rootDir>/test/integrations/realm/engine.cjs' },
  testEnvironment: '<rootDir>/test/integrations/realm/environment.cjs',
  testTimeout: 300_000,
  // Realm keeps the event loop alive.
  forceExit: true,
};
