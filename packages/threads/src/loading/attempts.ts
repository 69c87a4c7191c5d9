import { isThenable, now } from '@threadmill/core/internal';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5_000;

/** Loads the module afresh after that many failures. */
export type Attempt = (failures: number) => object | Promise<object>;

/** The promise that a module exports in place of its functions. A mere thenable may start work if asked. */
function exportedPromise(namespace: object): Promise<unknown> | undefined {
  const outer = (namespace as { default?: { default?: unknown } }).default;
  const { isPromise } = process.getBuiltinModule('node:util').types;
  return [outer, outer?.default].find((value) => isPromise(value) || value instanceof Promise) as
    Promise<unknown> | undefined;
}

/**
 * The loading of one module on one thread. All who ask share an attempt and its outcome. A failure stands
 * for a pause that grows, during which it is given at once, so a broken module is seldom evaluated.
 */
export class Attempts {
  readonly #retries: boolean;
  #loaded: object | Promise<object> | undefined;
  #failure: unknown;
  #failures = 0;
  #retryAt = -Infinity;

  /** Without `retries`, the first failure stands for ever. */
  constructor(retries: boolean) {
    this.#retries = retries;
  }

  load(attempt: Attempt): object | Promise<object> {
    if (this.#loaded) return this.#loaded;
    if (now() < this.#retryAt) throw this.#failure;
    try {
      const loaded = attempt(this.#failures);
      return isThenable(loaded) ? (this.#loaded = this.#await(loaded)) : this.#succeeded(loaded);
    } catch (error) {
      throw this.#failed(error);
    }
  }

  async #await(loading: PromiseLike<unknown>): Promise<object> {
    try {
      return this.#succeeded((await loading) as object);
    } catch (error) {
      throw this.#failed(error);
    }
  }

  #succeeded(namespace: object): object {
    void exportedPromise(namespace)?.then(undefined, (error) => this.#failed(error));
    return (this.#loaded = namespace);
  }

  #failed(error: unknown): unknown {
    const pauseMs = this.#failures === 0 ? 0 : FIRST_PAUSE_MS * 2 ** (this.#failures - 1);
    this.#retryAt = this.#retries ? now() + Math.min(pauseMs, LONGEST_PAUSE_MS) : Infinity;
    this.#failures++;
    this.#loaded = undefined;
    return (this.#failure = error);
  }
}
