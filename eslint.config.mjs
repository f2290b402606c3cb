import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Imports point down: a layer may not reach the folders that are listed for it. */
function layer(folder, forbidden, { portable = false } = {}) {
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join('|')})(/|$)`, message: 'See docs/architecture.md.' }];
  if (portable) patterns.push({ regex: '^node:', message: 'This code also runs in browsers and React Native.' });
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const integrations = ['nest', 'typeorm', 'realm', 'pocketbase'];

export default defineConfig(
  { ignores: ['**/dist', 'coverage', '**/pb_migrations'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  { files: ['**/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layer('framework', ['models', 'migrations', 'evolution', 'backfill', 'integrations', 'cli'], { portable: true }),
  layer('models', ['migrations', 'evolution', 'backfill', 'integrations', 'cli'], { portable: true }),
  layer('migrations', ['evolution', 'backfill', 'integrations', 'cli'], { portable: true }),
  layer('evolution', ['backfill', 'integrations', 'cli']),
  layer('backfill', ['evolution', 'integrations', 'cli']),
  ...integrations.map((name) =>
    layer(`integrations/${name}`, ['cli', ...integrations.filter((other) => other !== name)], {
      portable: name === 'realm',
    }),
  ),
);
