import type { WriteStream } from 'node:tty';

const CELLS = 30;
const CLEAR_LINE = '\r\x1b[K';

/** Redraws one line on a terminal. Elsewhere it prints a plain line for each quarter of the work. */
export class ProgressBar {
  readonly #label: string;
  readonly #total: number;
  readonly #stream: WriteStream;
  readonly #live: boolean;
  #done = 0;

  constructor(label: string, total: number, stream: WriteStream = process.stdout) {
    this.#label = label;
    this.#total = total;
    this.#stream = stream;
    this.#live = stream.isTTY && process.env.TERM !== 'dumb';
    this.#redraw();
  }

  advance(): void {
    const before = this.#share(4);
    this.#done++;
    if (!this.#live && this.#share(4) > before) this.#stream.write(`${this.#line()}\n`);
    this.#redraw();
  }

  /** Prints a line above the bar. */
  warn(message: string): void {
    if (this.#live) this.#stream.write(CLEAR_LINE);
    console.error(message);
    this.#redraw();
  }

  finish(): void {
    this.#redraw();
    if (this.#live) this.#stream.write('\n');
  }

  #share(parts: number): number {
    return Math.floor((this.#done * parts) / this.#total);
  }

  #line(): string {
    const counts = `${this.#done}/${this.#total}`;
    const room = (this.#stream.columns || 80) - `${this.#label} [] ${this.#total}/${this.#total} `.length;
    const cells = Math.min(CELLS, room);
    // A line that wraps cannot be redrawn.
    if (cells < 5) return counts;
    return `${this.#label} [${'#'.repeat(this.#share(cells)).padEnd(cells, '-')}] ${counts}`;
  }

  #redraw(): void {
    if (this.#live) this.#stream.write(CLEAR_LINE + this.#line());
  }
}
