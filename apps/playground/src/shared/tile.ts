import { currentTask, type Callable, type Future, type ThreadPoolExecutor } from 'threadmill';
import type { TileStage } from './gallery-protocol.js';

export interface GalleryPools {
  readonly io: ThreadPoolExecutor;
  readonly workers: ThreadPoolExecutor;
  /** The task that makes a tile of a fetched picture, as a `data:` URL. */
  decodeAndScale(original: ArrayBuffer): Callable<string>;
}

async function download(url: URL): Promise<ArrayBuffer> {
  const response = await fetch(url, { signal: currentTask().signal });
  if (!response.ok) throw new Error(`${url.pathname}: ${response.status} ${await response.text()}`);
  return response.arrayBuffer();
}

/** One picture on its way: fetched on the I/O pool, then decoded and scaled on the worker pool. */
export class Tile {
  readonly #pools: GalleryPools;
  readonly #url: URL;
  readonly #onMade: (picture: string) => void;
  #priority: number;
  #original: ArrayBuffer | undefined;
  /** The step under way. A step that is no longer this one has no say. */
  #step: Future<unknown> | undefined;

  constructor(pools: GalleryPools, url: URL, priority: number, onMade: (picture: string) => void) {
    this.#pools = pools;
    this.#url = url;
    this.#priority = priority;
    this.#onMade = onMade;
    this.#submit();
  }

  get stage(): TileStage {
    if (!this.#step) return 'failed';
    const pending = this.#step.state === 'pending';
    if (this.#original) return pending ? 'queued' : 'scaling';
    return pending ? 'waiting' : 'fetching';
  }

  /** A queued task's priority is fixed, so it is cancelled and submitted again. */
  setPriority(priority: number): void {
    if (priority === this.#priority) return;
    this.#priority = priority;
    if (this.#step?.state === 'pending' && this.#step.cancel()) this.#submit();
  }

  cancel(): void {
    this.#step?.cancel();
    this.#step = undefined;
  }

  #submit(): void {
    const { io, workers, decodeAndScale } = this.#pools;
    const options = { priority: this.#priority };
    if (this.#original) {
      return this.#follow(workers.submit(decodeAndScale(this.#original), options), this.#onMade);
    }
    const fetched = io.submit(() => download(this.#url), options);
    this.#follow(fetched, (original) => {
      this.#original = original;
      this.#submit();
    });
  }

  #follow<R>(step: Future<R>, next: (result: R) => void): void {
    this.#step = step;
    step.then(
      (result) => this.#step === step && next(result),
      (error: unknown) => {
        if (this.#step !== step) return;
        this.#step = undefined;
        console.error(error);
      },
    );
  }
}
