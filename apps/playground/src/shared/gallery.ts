import { eventLoop, newFixedThreadPool, PriorityBlockingQueue, type ThreadPoolExecutor } from 'threadmill';
import { CAPS } from './caps.js';
import type { GalleryFrame, PoolLoad, Viewport } from './gallery-protocol.js';
import { Tile, type GalleryPools } from './tile.js';

const IO_THREADS = 6;
const WORKER_THREADS = 2;
/** How many tiles on each side of the screen are made ahead, after the visible ones. */
const MARGIN = 12;

let galleries = 0;

function loadOf(pool: ThreadPoolExecutor): PoolLoad {
  const { activeCount, maximumPoolSize, queueSize } = pool.stats();
  return { active: activeCount, size: maximumPoolSize, queued: queueSize };
}

/** Keeps two pools working on what one page can see, and on nothing that it has scrolled away from. It runs on the server or in the page. */
export class Gallery {
  readonly ended: Promise<unknown>;
  protected readonly pools: GalleryPools;
  readonly #source: string;
  readonly #underWay = new Map<number, Tile>();
  readonly #made = new Set<number>();
  readonly #saved = { cancelled: 0, fetchesSaved: 0, decodesSaved: 0 };
  readonly #decodeMs: number[] = [];
  readonly #unsent: [number, string][] = [];

  constructor(source: string, decodeAndScale: GalleryPools['decodeAndScale']) {
    const name = `gallery-${++galleries}`;
    const io = newFixedThreadPool(IO_THREADS, {
      name: `${name}-io`,
      threadFactory: eventLoop(),
      queue: new PriorityBlockingQueue(),
    });
    const workers = newFixedThreadPool(WORKER_THREADS, {
      name: `${name}-workers`,
      queue: new PriorityBlockingQueue(),
      allowCoreThreadTimeOut: true,
    });
    workers.on('taskEnd', ({ state, runMs }) => {
      if (state === 'succeeded' && runMs !== undefined) this.#decodeMs.push(runMs);
    });
    this.#source = source;
    this.pools = { io, workers, decodeAndScale };
    this.ended = Promise.all([io.awaitTermination(), workers.awaitTermination()]);
  }

  show({ first, last }: Viewport): void {
    if (this.pools.io.isShutdown()) return;
    const distance = (index: number): number => Math.max(0, first - index, index - last);
    for (const [index, tile] of this.#underWay) if (distance(index) > MARGIN) this.#cancel(index, tile);

    // Nearest first, because an idle thread takes whatever is submitted first.
    const wanted = Array.from({ length: CAPS.pictures }, (_, index) => index)
      .filter((index) => distance(index) <= MARGIN && !this.#made.has(index))
      .sort((a, b) => distance(a) - distance(b));
    for (const index of wanted) this.#want(index, distance(index) === 0 ? 1 : 0);
  }

  frame(): GalleryFrame {
    // Not the mean: a thread's first decode also loads the decoder.
    const medianMs = this.#decodeMs.sort((a, b) => a - b)[this.#decodeMs.length >> 1] ?? 0;
    return {
      pictures: this.#unsent.splice(0),
      stages: Object.fromEntries([...this.#underWay].map(([index, tile]) => [index, tile.stage])),
      counters: {
        ...this.#saved,
        made: this.#made.size,
        workerMsSaved: Math.round(this.#saved.decodesSaved * medianMs),
      },
      io: loadOf(this.pools.io),
      workers: loadOf(this.pools.workers),
    };
  }

  abandon(): void {
    for (const [index, tile] of this.#underWay) this.#cancel(index, tile);
    this.pools.io.shutdownNow();
    this.pools.workers.shutdownNow();
  }

  #want(index: number, priority: number): void {
    const known = this.#underWay.get(index);
    if (known) return known.setPriority(priority);
    const tile = new Tile(this.pools, new URL(`pictures/${index}.png`, this.#source), priority, (picture) => {
      this.#underWay.delete(index);
      this.#made.add(index);
      this.#unsent.push([index, picture]);
    });
    this.#underWay.set(index, tile);
  }

  #cancel(index: number, tile: Tile): void {
    const { stage } = tile;
    tile.cancel();
    this.#underWay.delete(index);
    if (stage === 'failed') return;
    this.#saved.cancelled++;
    if (stage === 'waiting') this.#saved.fetchesSaved++;
    if (stage !== 'scaling') this.#saved.decodesSaved++;
  }
}
