/** The most waits in a row that go without spinning are 2 to this power. */
const MAX_DOUBT = 10;

/**
 * Decides whether to spin by how spinning has fared. A spare core cannot be read off the machine: when
 * other processes hold the cores, a spinner only keeps the thread that it waits for from running.
 */
export class SpinBudget {
  #doubt = 0;
  #skips = 0;

  /** Ask once for each wait. */
  allows(): boolean {
    if (this.#skips === 0) return true;
    this.#skips--;
    return false;
  }

  record(paidOff: boolean): void {
    this.#doubt = paidOff ? Math.max(0, this.#doubt - 1) : Math.min(MAX_DOUBT, this.#doubt + 2);
    // One miss among hits is a garbage collection or the end of a burst, and costs nothing.
    if (!paidOff && this.#doubt > 2) this.#skips = 1 << this.#doubt;
  }
}
