import PocketBase from 'pocketbase';
import type { PostsRecord, TypedPocketBase } from './pocketbase-types';

export const connect = (url: string): TypedPocketBase => new PocketBase(url) as TypedPocketBase;

export async function publish(pb: TypedPocketBase, author: string, title: string): Promise<string> {
  const post: PostsRecord = { title, body: `<p>${title}</p>`, status: 'published', author };
  return (await pb.collection('posts').create(post)).slug;
}

export async function headlines(pb: TypedPocketBase): Promise<string[]> {
  const posts = await pb.collection('posts').getFullList({ expand: 'author,comments_via_post' });
  return posts.map(
    ({ title, expand }) => `${title}, by ${expand?.author?.name} (${expand?.comments_via_post?.length ?? 0} comments)`,
  );
}
