import type { RunnerOptions } from './runner/options';
import type { Release } from './versions/releases';

/** What `class-migrator.config.ts` exports: the runner's options, and what the other commands need. */
export interface MigratorConfig extends RunnerOptions {
  readonly releases?: readonly Release[];
}

/** Types the default export of `class-migrator.config.ts`. The result also serves as a runner's options. */
export function defineConfig(config: MigratorConfig): MigratorConfig {
  return config;
}
