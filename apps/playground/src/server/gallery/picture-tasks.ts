// What the gallery's worker threads run.
import { Jimp, PNGFilterType } from 'jimp';
import { currentTask } from 'threadmill/task';
import { TILE } from '../../shared/gallery-protocol.js';
import { paintLandscape } from './landscape.js';

const ORIGINAL = { width: 960, height: 640 };
/** Flat colours compress well without filters, and the encoder's default is to try them all. */
const PNG = { deflateLevel: 4, deflateStrategy: 0, filterType: PNGFilterType.NONE };

export function paint(seed: number): Promise<Buffer> {
  const data = paintLandscape(ORIGINAL.width, ORIGINAL.height, seed);
  return new Jimp({ ...ORIGINAL, data }).getBuffer('image/png', PNG);
}

/** Gives a `data:` URL. */
export async function decodeAndScale(original: ArrayBuffer): Promise<string> {
  const picture = await Jimp.fromBuffer(original);
  currentTask().throwIfInterrupted();
  return picture.resize({ w: TILE.width, h: TILE.height }).getBase64('image/png', PNG);
}
