const watched = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const callback of watched.get(this) ?? []) callback();
}

/** Like a listener for `abort`, but any number of callers share one. Returns the function that stops. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = watched.get(signal) ?? new Set();
  if (callbacks.size === 0) {
    watched.set(signal, callbacks);
    signal.addEventListener('abort', notify, { once: true });
  }
  callbacks.add(callback);
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0) signal.removeEventListener('abort', notify);
  };
}

/** Groups items by signal and reports each group at once, so none can start while the rest are cancelled. */
export class AbortWatch<T> {
  readonly #groups = new Map<AbortSignal, { items: Set<T>; stop: () => void }>();
  readonly #aborted: (items: T[], reason: unknown) => void;

  constructor(aborted: (items: T[], reason: unknown) => void) {
    this.#aborted = aborted;
  }

  add(signal: AbortSignal, item: T): void {
    let group = this.#groups.get(signal);
    if (!group) {
      const items = new Set<T>();
      group = { items, stop: onAbort(signal, () => this.#aborted([...items], signal.reason)) };
      this.#groups.set(signal, group);
    }
    group.items.add(item);
  }

  delete(signal: AbortSignal, item: T): void {
    const group = this.#groups.get(signal);
    if (!group?.items.delete(item) || group.items.size > 0) return;
    group.stop();
    this.#groups.delete(signal);
  }
}
