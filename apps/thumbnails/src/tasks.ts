// What runs on the pool's threads. Only paths cross over: pixels never reach the main thread.
import { readFile, rename, writeFile } from 'node:fs/promises';
import { Jimp } from 'jimp';
import { paintJuliaSet } from './julia-set.js';
import { withMark } from './output-mark.js';
import { isPng } from './picture-header.js';
import { reasonOf } from './wording.js';

type Picture = InstanceType<typeof Jimp>;

/** Some phones append data of their own to a PNG, which viewers ignore and the decoder refuses. */
function withoutTrailer(bytes: Buffer): Buffer {
  if (!isPng(bytes)) return bytes;
  for (let at = 8; at + 12 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    if (bytes.toString('latin1', at + 4, at + 8) === 'IEND') return bytes.subarray(0, at + 12);
  }
  throw new Error('the file ends early');
}

/** Gives the picture upright, as its EXIF orientation says. */
async function decode(bytes: Buffer, memoryBytes: number): Promise<Picture> {
  const maxMemoryUsageInMB = memoryBytes / 2 ** 20;
  try {
    const { bitmap } = await Jimp.fromBuffer(withoutTrailer(bytes), {
      'image/jpeg': { maxMemoryUsageInMB, maxResolutionInMP: Infinity },
    });
    return new Jimp(bitmap);
  } catch (error) {
    throw new Error(`damaged or unsupported (${reasonOf(error)})`, { cause: error });
  }
}

/** The target's name decides the format. The target appears whole or not at all. */
async function save(picture: Picture, target: Buffer, draft: string): Promise<void> {
  // What shows through where a transparent picture becomes a JPEG.
  picture.background = 0xffffffff;
  const encoded = /\.png$/i.test(target.toString())
    ? await picture.getBuffer('image/png')
    : await picture.getBuffer('image/jpeg', { quality: 85 });
  await writeFile(draft, withMark(encoded), { flag: 'wx' });
  await rename(draft, target);
}

export async function makeThumbnail(
  source: Buffer,
  target: Buffer,
  draft: string,
  size: number,
  memoryBytes: number,
): Promise<void> {
  const picture = await decode(await readFile(source), memoryBytes);
  const { width, height } = picture.bitmap;
  const scale = size / Math.max(width, height);
  const scaled = (side: number): number => Math.max(1, Math.round(side * scale));
  if (scale < 1) picture.resize({ w: scaled(width), h: scaled(height) });
  await save(picture, target, draft);
}

export async function paintSample(
  target: Buffer,
  draft: string,
  width: number,
  height: number,
  seed: number,
): Promise<void> {
  const picture = new Jimp({ width, height });
  paintJuliaSet(picture.bitmap.data, width, height, seed);
  await save(picture, target, draft);
}
