import { defineConfig } from 'class-migrator';
import { migrations, releases } from './releases';

export default defineConfig({ migrations, releases });
