import { taskModule } from 'threadmill';
import type { Batch } from './batch.js';
import { identityOf, pathIn } from './folders.js';
import { readHeader } from './picture-header.js';

const tasks = taskModule<typeof import('./tasks.js')>(new URL('./tasks.js', import.meta.url));

const SAMPLES = 36;
/** A generous estimate of the peak while decoding; a large progressive JPEG takes about 25. */
const BYTES_PER_PIXEL = 40;

export function sampleBatch(out: string): Batch {
  const nameOf = (n: number): string => `sample-${String(n).padStart(2, '0')}.${n % 4 ? 'jpg' : 'png'}`;
  return {
    label: 'Samples   ',
    out,
    names: Array.from({ length: SAMPLES }, (_, index) => Buffer.from(nameOf(index + 1))),
    plan({ index, target, draft }) {
      const [width, height] = index % 5 === 2 ? [640, 960] : [960, 640];
      const task = tasks.paintSample(target, draft, width, height, index);
      return { task, bytes: width * height * BYTES_PER_PIXEL };
    },
  };
}

export async function thumbnailBatch(
  folder: string,
  names: readonly Buffer[],
  { out, size }: { out: string; size: number },
  memoryBytes: number,
): Promise<Batch> {
  // An original may be a link to a file in the output folder.
  const originals = new Set<string | undefined>();
  for (const name of names) originals.add(await identityOf(pathIn(folder, name)));
  originals.delete(undefined);

  return {
    label: 'Thumbnails',
    out,
    names,
    async plan({ name, target, draft }) {
      const source = pathIn(folder, name);
      const { width, height, fileBytes } = await readHeader(source);
      const bytes = width * height * BYTES_PER_PIXEL + 2 * fileBytes;
      if (bytes > memoryBytes) {
        const megabytes = (n: number): string => `${Math.round(n / 2 ** 20)} MB`;
        throw new Error(
          `too large: ${width}x${height} pixels need about ${megabytes(bytes)}, ` +
            `and the limit is ${megabytes(memoryBytes)}`,
        );
      }
      if (originals.has(await identityOf(target))) {
        throw new Error(`${target.toString()} is one of the originals`);
      }
      return { task: tasks.makeThumbnail(source, target, draft, size, memoryBytes), bytes };
    },
  };
}
