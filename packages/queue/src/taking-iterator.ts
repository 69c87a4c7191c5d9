import type { Request } from './wait-list.js';

/**
 * The iterator behind `for await`. An async generator would not do: it awaits items that are thenables,
 * and its `return()` stands in line behind a pending `next()`, which would then swallow an item.
 */
export function takingIterator<T>(
  take: (request: Omit<Request<T>, 'act'>) => void,
): AsyncIterableIterator<T, undefined> {
  const closing = new AbortController();
  const { signal } = closing;
  const done = { done: true, value: undefined } as const;
  return {
    next: () =>
      new Promise((resolve, reject) => {
        if (signal.aborted) return resolve(done);
        take({
          limits: { timeoutMs: Infinity, signal },
          resolve: (item) => resolve({ done: false, value: item as T }),
          reject: (reason) => (signal.aborted ? resolve(done) : reject(reason)),
        });
      }),
    return: () => {
      closing.abort();
      return Promise.resolve(done);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
