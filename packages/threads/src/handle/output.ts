import { writeInOrder } from '../runtimes.js';
import type { Terminal } from '../wire/profile.js';

/** How much may wait in one of this process's streams before the threads that write to it have to. */
const BACKLOG_BYTES = 1024 * 1024;

/** Passes one thread's output on to this process's streams, and knows when their reader has fallen behind. */
export class Output {
  readonly #onDrain: () => void;
  #full = false;

  constructor(onDrain: () => void) {
    this.#onDrain = onDrain;
  }

  get full(): boolean {
    return this.#full;
  }

  write(name: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    const stream = process[name];
    writeInOrder(stream, chunk);
    if (this.#full || !(stream.writableLength > BACKLOG_BYTES)) return;
    this.#full = true;
    // Unlike 'drain', a write's callback comes even if the stream breaks.
    stream.write('', () => {
      this.#full = false;
      this.#onDrain();
    });
  }
}

export function terminalOf(name: 'stdout' | 'stderr'): Terminal | undefined {
  const stream = process[name];
  return stream.isTTY
    ? { colorDepth: stream.getColorDepth?.() ?? 4, columns: stream.columns, rows: stream.rows }
    : undefined;
}
