import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import {
  childProcesses,
  eventLoop,
  LinkedBlockingQueue,
  ThreadPoolExecutor,
  workerThreads,
} from 'threadmill';
import { expect, onTestFinished, vi } from 'vitest';
import { openGates } from './gates.js';
import { OwnQueue, ownThreads } from './own-parts.js';

export { tasks } from './gates.js';

const linked = (capacity) => new LinkedBlockingQueue(capacity);
const kind = (name, threads, more) => ({ name, threads, queue: linked, builtIn: true, ...more });

export const WORKERS = kind('workerThreads', workerThreads, { isolated: true });
export const EVENT_LOOP = kind('eventLoop', eventLoop);
export const KINDS = [
  WORKERS,
  EVENT_LOOP,
  kind('childProcesses', childProcesses, { isolated: true, ownProcess: true }),
  kind("a user's queue", workerThreads, { isolated: true, queue: (capacity) => new OwnQueue(capacity) }),
  kind("a user's threads", ownThreads, { isolated: true, builtIn: false, killAfterMs: 20 }),
];
/** One of each factory that the package brings. */
export const FACTORIES = KINDS.filter(({ builtIn, queue }) => builtIn && queue === linked);

/** A pool of one thread unless told otherwise, ended with the test. Any `error` left in `errors` fails it. */
export async function setUp(kind, { capacity, ...options } = {}) {
  const gates = await openGates();
  const pool = new ThreadPoolExecutor({
    name: 'test',
    corePoolSize: 1,
    queue: kind.queue(capacity),
    threadFactory: kind.threads(),
    killAfterMs: kind.killAfterMs,
    ...options,
  });
  const errors = record(pool, 'error');
  onTestFinished(async () => {
    pool.shutdownNow();
    gates.close();
    await pool.awaitTermination();
    expect(errors).toEqual([]);
  });
  /** Submits gated tasks. */
  const hold = (...ids) => ids.map((id) => pool.submit(gates.task(id)));
  return { pool, gates, errors, hold };
}

export function record(pool, event) {
  const payloads = [];
  pool.on(event, (payload) => payloads.push(payload));
  return payloads;
}

export function nextEvent(pool, event) {
  return new Promise((resolve) => pool.on(event, resolve));
}

export function deferred() {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}

/** What the promise rejects with. */
export const failure = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, and got ${value}`)),
    (error) => error,
  );

/** For a state that no event announces. */
export const eventually = (check) => vi.waitFor(check, { interval: 2, timeout: 30_000 });
export const turn = () => new Promise((resolve) => setImmediate(resolve));
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** Runs a program in a process of its own, with the package as `t` and the test tasks as `tasks`. */
export function runProgram(body, flags = []) {
  const source = `
    import * as t from 'threadmill';
    const tasks = t.taskModule(${JSON.stringify(new URL('./tasks.js', import.meta.url))});
    const turn = () => new Promise((resolve) => setImmediate(resolve));
    ${body}`;
  const options = { cwd: fileURLToPath(new URL('../../threadmill', import.meta.url)), timeout: 50_000 };
  return new Promise((resolve) => {
    execFile(process.execPath, [...flags, '--input-type=module', '-e', source], options, (error, out, err) =>
      resolve({ code: error ? (error.signal ?? error.code) : 0, stdout: out.trim(), stderr: err }),
    );
  });
}
