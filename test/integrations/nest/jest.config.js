// Nest 12 is ESM only, so these tests run as ES modules.
const tsconfig = {
  target: 'es2022',
  module: 'esnext',
  moduleResolution: 'bundler',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  esModuleInterop: true,
  isolatedModules: true,
  rootDir: '.',
};

// Fastify's plugins are CommonJS, and require their own copies of these, which are ES modules.
const required = '(path-to-regexp|content-disposition)';

module.exports = {
  displayName: 'nest',
  rootDir: '../../..',
  testMatch: ['<rootDir>/test/integrations/nest/**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: {
    '\\.ts$': ['ts-jest', { useESM: true, tsconfig }],
    [`/${required}/.+\\.js$`]: '<rootDir>/test/integrations/nest/support/to-commonjs.cjs',
  },
  transformIgnorePatterns: [`^(?!.*/@fastify/.+/${required}/).*/node_modules/`],
  moduleNameMapper: {
    '^class-migrator$': '<rootDir>/src',
    '^class-migrator/nest$': '<rootDir>/src/integrations/nest',
  },
};
