import { open, type FileHandle } from 'node:fs/promises';

export interface PictureHeader {
  readonly width: number;
  readonly height: number;
  readonly fileBytes: number;
}

type Dimensions = [width: number, height: number];

const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');

export function isPng(bytes: Buffer): boolean {
  return bytes.subarray(0, 8).equals(PNG_SIGNATURE);
}

export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** Steps over whole segments, so that the small preview inside the EXIF data is not taken for the picture. */
async function jpegDimensions(file: FileHandle): Promise<Dimensions | undefined> {
  for (let position = 2; ;) {
    const segment = await readAt(file, position, 9);
    if (segment.length < 9 || segment[0] !== 0xff) return undefined;
    const marker = segment.readUInt8(1);
    const startsFrame = marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
    if (startsFrame) return [segment.readUInt16BE(7), segment.readUInt16BE(5)];
    position += marker === 0xff ? 1 : 2 + segment.readUInt16BE(2);
  }
}

async function dimensionsOf(file: FileHandle): Promise<Dimensions | undefined> {
  const start = await readAt(file, 0, 24);
  if (start.length === 0) throw new Error('the file is empty');
  if (isPng(start)) return start.length < 24 ? undefined : [start.readUInt32BE(16), start.readUInt32BE(20)];
  if (start[0] === 0xff && start[1] === 0xd8) return jpegDimensions(file);
  throw new Error('not a JPEG or a PNG');
}

/** Learns how large a picture is from a few of its bytes, before memory is spent on it. */
export async function readHeader(path: Buffer): Promise<PictureHeader> {
  const file = await open(path);
  try {
    const [width, height] = (await dimensionsOf(file)) ?? [];
    if (!width || !height) throw new Error('its header is damaged');
    return { width, height, fileBytes: (await file.stat()).size };
  } finally {
    await file.close();
  }
}
