// What the page's Web Workers run.
import { currentTask } from 'threadmill/task';
import { TILE } from '../../shared/gallery-protocol.js';

declare const FileReaderSync: new () => { readAsDataURL(blob: Blob): string };

/** Gives a `data:` URL. A page may drop an image's pixels while it is off the screen, but not a bitmap's. */
export async function decodeAndScale(original: ArrayBuffer): Promise<string> {
  const picture = await createImageBitmap(new Blob([original]));
  const canvas = new OffscreenCanvas(TILE.width, TILE.height);
  try {
    currentTask().throwIfInterrupted();
    const context = canvas.getContext('2d')!;
    context.imageSmoothingQuality = 'high';
    context.drawImage(picture, 0, 0, TILE.width, TILE.height);
  } finally {
    picture.close();
  }
  return new FileReaderSync().readAsDataURL(await canvas.convertToBlob());
}
