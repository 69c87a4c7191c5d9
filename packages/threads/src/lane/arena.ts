import { ARENA_SIZE, FIRST_POSITION, MAX_PAYLOAD, WARM_BYTES } from './layout.js';

/**
 * Hands out bytes in a circle, to be freed in the same order. A payload never wraps: it runs on into
 * `MAX_PAYLOAD` spare bytes past the end, and as many are skipped at the start.
 */
export class Arena {
  /** Where the next payload goes. */
  position = FIRST_POSITION;
  /** Everything before this has been read. */
  freed = FIRST_POSITION;
  /** The byte offset for the next payload. */
  start: number;
  readonly #base: number;

  constructor(base: number) {
    this.#base = base;
    this.start = base + (FIRST_POSITION & (ARENA_SIZE - 1));
  }

  /** Whether a payload of any allowed size would fit. */
  hasRoom(): boolean {
    return ((this.position - this.freed) | 0) <= ARENA_SIZE - MAX_PAYLOAD;
  }

  /** Whether it has left the first bytes of a lap, which are likely to be in a cache. */
  isCold(): boolean {
    return this.start - this.#base >= WARM_BYTES;
  }

  /** Starts the next lap early. All that was written must have been read. */
  rewind(): void {
    this.advance(-this.position & (ARENA_SIZE - 1));
    this.freed = this.position;
  }

  advance(size: number): void {
    this.position = (this.position + size) | 0;
    this.start = this.#base + (this.position & (ARENA_SIZE - 1));
  }
}
