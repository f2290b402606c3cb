import { defineConfig } from 'class-migrator';
import { Comment, Post, Tag, User } from './blog';

export default defineConfig({ pocketbase: { collections: [User, Post, Comment, Tag] } });
