/** Says when each task is due. It goes by the clock, so a busy machine gets the same load as a quiet one. */
export class Arrivals {
  readonly #gapMs: number;
  #nextAt: number | undefined;
  #pausedAt: number | undefined;
  #stopped = false;
  #lagMs = 0;
  #wake = (): void => {};

  constructor(ratePerSecond: number) {
    this.#gapMs = 1000 / ratePerSecond;
  }

  /** How late the latest arrival was. */
  get lagMs(): number {
    return this.#lagMs;
  }

  /** Resolves to `true` when the next task is due, or to `false` once stopped. */
  async next(): Promise<boolean> {
    this.#nextAt ??= this.#pausedAt ?? performance.now();
    while (!this.#stopped) {
      const earlyMs = this.#pausedAt === undefined ? this.#nextAt - performance.now() : Infinity;
      if (earlyMs <= 0) {
        this.#lagMs = -earlyMs;
        this.#nextAt += this.#gapMs;
        return true;
      }
      await this.#wait(earlyMs);
    }
    return false;
  }

  pause(): void {
    this.#pausedAt ??= performance.now();
  }

  resume(): void {
    if (this.#pausedAt === undefined) return;
    if (this.#nextAt !== undefined) this.#nextAt += performance.now() - this.#pausedAt;
    this.#pausedAt = undefined;
    this.#wake();
  }

  stop(): void {
    this.#stopped = true;
    this.#wake();
  }

  async #wait(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (ms < Infinity) timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }
}
