/** The command line or the config is wrong. The command prints the message and exits with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
