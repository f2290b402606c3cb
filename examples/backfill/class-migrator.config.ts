import { defineConfig } from 'class-migrator';
import { AddStatus } from './add-status.migration';

export default defineConfig({ migrations: [AddStatus] });
