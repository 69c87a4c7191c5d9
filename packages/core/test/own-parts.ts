import { Worker } from 'node:worker_threads';

/** What a user might write: the least that an executor needs, with no `peekAt` or `onRemove`. */
export class OwnQueue {
  items = [];

  constructor(capacity = Infinity) {
    this.capacity = capacity;
  }

  get size() {
    return this.items.length;
  }

  get remainingCapacity() {
    return this.capacity - this.size;
  }

  offer(item) {
    return this.size < this.capacity && this.items.push(item) > 0;
  }

  poll() {
    return this.items.shift();
  }

  remove(item) {
    const index = this.items.indexOf(item);
    return index >= 0 && this.items.splice(index, 1).length > 0;
  }

  clear() {
    this.items = [];
  }

  [Symbol.iterator]() {
    return this.items.values();
  }
}

const WORKER = `
  const { parentPort } = require('node:worker_threads');
  parentPort.on('message', async ({ target, args }) => {
    try {
      parentPort.postMessage({ value: await (await import(target.url))[target.exportName](...args) });
    } catch (error) {
      parentPort.postMessage({ error });
    }
  });
`;

/** A factory on the public contract alone. It cannot interrupt, so a cancelled task's thread is ended. */
export function ownThreads() {
  return {
    newThread(_request, listener) {
      const worker = new Worker(WORKER, { eval: true });
      let cause;
      worker.on('online', () => listener.ready());
      worker.on('message', (reply) =>
        'error' in reply ? listener.failed(reply.error) : listener.succeeded(reply.value),
      );
      worker.on('error', (error) => (cause = error));
      worker.on('exit', () => listener.exited(cause));
      const end = () => void worker.terminate();
      return { run: (job) => worker.postMessage(job.callable), interrupt() {}, stop: end, kill: end };
    },
  };
}

/** Threads that do nothing until the test acts for them. */
export function puppetThreads(overrides = {}) {
  const threads = [];
  const newThread = (_request, listener) => {
    const end = () => listener.exited();
    const thread = { listener, jobs: [], interrupt() {}, stop: end, kill: end, ...overrides };
    thread.run ??= (job) => thread.jobs.push(job.callable);
    threads.push(thread);
    return thread;
  };
  return { threads, newThread };
}
