/** In pixels. */
export const TILE = { width: 360, height: 240 };

/** The first and last tile on the screen. */
export interface Viewport {
  readonly first: number;
  readonly last: number;
}

export type TileStage = 'waiting' | 'fetching' | 'queued' | 'scaling' | 'failed';

export interface GalleryCounters {
  readonly made: number;
  readonly cancelled: number;
  /** Cancelled tiles whose fetch never began. */
  readonly fetchesSaved: number;
  /** Cancelled tiles that never reached a worker. */
  readonly decodesSaved: number;
  /** `decodesSaved` at the median time of the decodes that did run. */
  readonly workerMsSaved: number;
}

export interface PoolLoad {
  readonly active: number;
  readonly size: number;
  readonly queued: number;
}

export interface GalleryFrame {
  /** The tiles finished since the last frame, in the order they finished, as `data:` URLs. */
  readonly pictures: readonly (readonly [tile: number, url: string])[];
  readonly stages: Readonly<Record<number, TileStage>>;
  readonly counters: GalleryCounters;
  readonly io: PoolLoad;
  readonly workers: PoolLoad;
}
