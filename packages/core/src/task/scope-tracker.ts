/** Knows which task's code is running. On Node it is an `AsyncLocalStorage`. */
export interface ScopeStorage<Scope> {
  getStore(): Scope | undefined;
  run<A extends unknown[], R>(scope: Scope, callback: (...args: A) => R, ...args: A): R;
  closed?(scope: Scope): void;
  /** Several tasks are under way, and `getStore` cannot tell which one is asking. */
  readonly ambiguous?: boolean;
}

/**
 * For a host without async context. It knows a task until its first `await`, and after that only while the
 * thread has no other: it never picks one of several.
 */
export class ScopeTracker<Scope> implements ScopeStorage<Scope> {
  readonly #open = new Set<Scope>();
  #calling: Scope | undefined;

  get ambiguous(): boolean {
    return this.#open.size > 1;
  }

  getStore(): Scope | undefined {
    return this.#calling ?? (this.ambiguous ? undefined : this.#open.values().next().value);
  }

  run<A extends unknown[], R>(scope: Scope, callback: (...args: A) => R, ...args: A): R {
    const outer = this.#calling;
    this.#open.add((this.#calling = scope));
    try {
      return callback(...args);
    } finally {
      this.#calling = outer;
    }
  }

  closed(scope: Scope): void {
    this.#open.delete(scope);
  }
}
