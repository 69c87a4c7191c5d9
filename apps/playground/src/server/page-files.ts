import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
};

export interface Content {
  readonly type: string;
  readonly body: Uint8Array | string;
}

/** The built page by URL path. It is read once, so no request ever names a file. */
export async function readPageFiles(): Promise<Map<string, Content>> {
  const folder = new URL('./page/', import.meta.url);
  const assets = (await readdir(new URL('assets/', folder))).map((name) => `assets/${name}`);
  const files = new Map<string, Content>();
  for (const name of ['index.html', ...assets]) {
    files.set(name === 'index.html' ? '/' : `/${name}`, {
      type: TYPES[extname(name)] ?? 'application/octet-stream',
      body: await readFile(new URL(name, folder)),
    });
  }
  return files;
}
