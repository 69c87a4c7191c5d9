import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { ArrayBlockingQueue, newSingleThreadExecutor, RejectedExecutionError, taskModule } from 'threadmill';
import type { Content } from '../page-files.js';
import { HttpError } from '../requests.js';

export const pictureTasks = taskModule<typeof import('./picture-tasks.js')>(
  new URL('./picture-tasks.js', import.meta.url),
);

/** Loopback has no latency, and without any an I/O pool would have nothing to show. */
const LATENCY_MS = 150;

/** Plays the distant site that the gallery fetches from. It paints each picture on request. */
export class PictureSource {
  readonly #painter = newSingleThreadExecutor({
    name: 'painter',
    allowCoreThreadTimeOut: true,
    queue: new ArrayBlockingQueue(64),
  });

  async serve(seed: number, response: ServerResponse): Promise<Content> {
    const gone = new AbortController();
    const { signal } = gone;
    response.once('close', () => gone.abort());
    await sleep(LATENCY_MS, undefined, { signal });
    try {
      return { type: 'image/png', body: await this.#painter.submit(pictureTasks.paint(seed), { signal }) };
    } catch (error) {
      throw error instanceof RejectedExecutionError ? new HttpError(503, error.message) : error;
    }
  }
}
