import { ARENA_SIZE, FIRST_POSITION, MAX_PAYLOAD } from './layout.js';

/**
 * Hands out bytes in a circle, to be freed in the same order. A payload never wraps: it runs on into
 * `MAX_PAYLOAD` spare bytes past the end, and as many are skipped at the start.
 */
export class Arena {
  /** Where the next payload goes. */
  position = FIRST_POSITION;
  /** Everything before this has been read. */
  freed = FIRST_POSITION;
  readonly #base: number;

  constructor(base: number) {
    this.#base = base;
  }

  /** Whether a payload of any allowed size would fit. */
  get hasRoom(): boolean {
    return ((this.position - this.freed) | 0) <= ARENA_SIZE - MAX_PAYLOAD;
  }

  /** The byte offset for the next payload. */
  get start(): number {
    return this.#base + (this.position & (ARENA_SIZE - 1));
  }

  advance(size: number): void {
    this.position = (this.position + size) | 0;
  }
}
