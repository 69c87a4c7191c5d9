import { access, constants, mkdir, readdir, stat } from 'node:fs/promises';
import { sep } from 'node:path';
import { reasonOf } from './wording.js';

/** Paths are bytes, because a file's name need not be valid UTF-8. */
export function pathIn(folder: string, name: Buffer): Buffer {
  return Buffer.concat([Buffer.from(folder + sep), name]);
}

/** The same for every path that leads to one file or folder; `undefined` if the path leads nowhere. */
export async function identityOf(path: string | Buffer): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats && `${stats.dev}:${stats.ino}`;
}

/** The names that end like a JPEG or a PNG, without looking into subfolders. */
export async function listPictures(folder: string): Promise<Buffer[]> {
  const names = await readdir(folder, 'buffer').catch((error: unknown) => {
    throw new Error(`Cannot read the folder ${folder}: ${reasonOf(error)}`);
  });
  const pictures: Buffer[] = [];
  for (const name of names.sort(Buffer.compare)) {
    if (!/\.(jpe?g|jpe|jfif|png)$/i.test(name.toString())) continue;
    // A broken link stays on the list, so that it is reported.
    const stats = await stat(pathIn(folder, name)).catch(() => undefined);
    if (!stats || stats.isFile()) pictures.push(name);
  }
  return pictures;
}

export async function prepareOutput(out: string, source?: string): Promise<void> {
  try {
    await mkdir(out, { recursive: true });
    await access(out, constants.W_OK);
  } catch (error) {
    throw new Error(`Cannot write to the folder ${out}: ${reasonOf(error)}`, { cause: error });
  }
  if (source && (await identityOf(out)) === (await identityOf(source))) {
    throw new Error(`${out} is the folder of the originals, which are never overwritten. Give another --out`);
  }
}
