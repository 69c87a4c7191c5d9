// A job that is sent to one thread can be taken back until that thread takes it. The ids of such jobs are odd
// and count up in twos, and a shared word holds the last that has been taken, by either side.

/** Just short of the sign flip, so that every pool and every test crosses it. */
export const BEFORE_FIRST_ID = 2 ** 31 - 21;

export function nextId(id: number): number {
  return (id + 2) | 0;
}

export function isAfter(id: number, other: number): boolean {
  return ((id - other) | 0) > 0;
}

/** The thread's side. `false` means that the job has been recalled. */
export function takeJob(words: Int32Array, word: number, id: number): boolean {
  const previous = (id - 2) | 0;
  return Atomics.compareExchange(words, word, previous, id) === previous;
}

/** The executor's side: takes every job up to `last`. Returns the id after which they were still there. */
export function recallJobs(words: Int32Array, word: number, last: number): number {
  for (;;) {
    const taken = Atomics.load(words, word);
    if (isAfter(taken, last) || Atomics.compareExchange(words, word, taken, last) === taken) return taken;
  }
}
