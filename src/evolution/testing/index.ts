export type { VerifyOptions } from '../../framework';
export {
  VerificationError,
  verifyMigrations,
  type VerificationFailure,
  type VerificationReport,
} from './verify-migrations';
