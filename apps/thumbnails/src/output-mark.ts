import { lstat, open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { isPng, readAt } from './picture-header.js';

// Every picture that this program writes carries a comment. It is how a second run tells its own files,
// which it replaces, from somebody's photograph of the same name.
const MARK = 'Written by Threadmill thumbnails';

function pngComment(): Buffer {
  const body = Buffer.from(`tEXtComment\0${MARK}`);
  const chunk = Buffer.alloc(body.length + 8);
  chunk.writeUInt32BE(body.length - 4);
  body.copy(chunk, 4);
  chunk.writeUInt32BE(crc32(body), body.length + 4);
  return chunk;
}

function jpegComment(): Buffer {
  return Buffer.concat([Buffer.from([0xff, 0xfe, 0, MARK.length + 2]), Buffer.from(MARK)]);
}

/** Puts the comment after the header that must come first: PNG's IHDR chunk, or JPEG's JFIF segment. */
export function withMark(picture: Buffer): Buffer {
  const [at, comment] = isPng(picture) ? [33, pngComment()] : [4 + picture.readUInt16BE(4), jpegComment()];
  return Buffer.concat([picture.subarray(0, at), comment, picture.subarray(at)]);
}

/** Whether the path is free, or holds a picture that this program wrote. */
export async function isReplaceable(path: Buffer): Promise<boolean> {
  const stats = await lstat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!stats) return true;
  if (!stats.isFile()) return false;
  const file = await open(path);
  try {
    return (await readAt(file, 0, 128)).includes(MARK);
  } finally {
    await file.close();
  }
}
