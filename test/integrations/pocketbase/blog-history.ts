import { readFileSync } from 'node:fs';

export const EXAMPLE = 'examples/pocketbase';

const FEATURED = '  @IsBoolean() featured = false;\n';

/** Each step after the creation, as the text of blog.ts before it and after it. */
const EDITS: [before: string, after: string][][] = [
  [
    [
      '  @IsOptional() @Type(() => Date)',
      '  @IsOptional() @IsInt() @Min(1) @Max(240) readingMinutes?: number;\n  @IsOptional() @Type(() => Date)',
    ],
  ],
  [['}) content!', ", renamedFrom: 'content' }) body!"]],
  [
    [`list: 'status = "published"'`, `list: 'status = "published" || author = @request.auth.id'`],
    [`['status']`, `['status', 'publishedAt DESC']`],
  ],
  [[`${FEATURED}  @IsInt() @Min(0) likes = 0;\n`, FEATURED]],
];

/** The example's blog.ts as it was when each of its five migrations was generated. */
export function blogHistory(): string[] {
  const versions = [readFileSync(`${EXAMPLE}/blog.ts`, 'utf8')];
  for (const step of [...EDITS].reverse()) {
    versions.unshift(step.reduce((text, [before, after]) => text.replace(after, before), versions[0]));
  }
  return versions;
}
