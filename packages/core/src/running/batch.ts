import { isThenable } from '../support/checks.js';
import type { Callable, TaskTarget } from '../task/callable.js';
import { scopes } from '../task/current-task.js';
import type { TaskFunction } from './inline-function.js';
import { buffersAmong, unwrapValues, type Parcel } from './parcel.js';

/** A batch that has run this long gives back its other calls, so that slow ones are shared out again. */
const LONGEST_BATCH_MS = 10;
/** Beside calls this brief, reading the clock costs enough to do it only every few. */
const TINY_MS = 0.005;
const TINY_STRIDE = 8;
/** About the most that a batch carries either way, unless one call alone is larger. */
export const BATCH_BYTES = 128 * 1024;
/** Makes a target one that no other thread factory can take for the plain one, and run by mistake. */
const MARK = 'a batch of ';

type Packed = Parcel | Float64Array;

/** How long the calls took, and their results: those of the first few, if the batch stopped early. */
export type BatchResult = readonly [ms: number, results: Packed];

function pack(values: unknown[]): Packed {
  const numbers = new Float64Array(typeof values[0] === 'number' ? values.length : 0);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value !== 'number') return { values, buffers: buffersAmong(values) };
    numbers[index] = value;
  }
  return numbers;
}

export function unpack(packed: Packed): ArrayLike<unknown> {
  return 'buffers' in packed ? unwrapValues(packed) : packed;
}

/** A guess at a value's size, from its first levels and the first item of each array. */
export function bytesOf(value: unknown, depth = 3): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null || depth === 0) return 8;
  try {
    if (Array.isArray(value)) return value.length * bytesOf(value[0], depth - 1);
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return value.byteLength;
    if (value instanceof Map || value instanceof Set) return 16 * value.size;
    let bytes = 0;
    // An inherited getter may change its object, as those of `fs.Stats` do.
    for (const key in value)
      if (Object.prototype.hasOwnProperty.call(value, key)) bytes += bytesOf(value[key as never], depth - 1);
    return bytes;
  } catch {
    // A getter threw. The copy will say so.
    return Infinity;
  }
}

/** A name that came from outside the process is only ever a name. */
const isForeign = (target: TaskTarget): boolean => target.kind === 'module' && target.ownExportsOnly === true;
const isFunction = (value: unknown): boolean => typeof value === 'function';

/** A callback among the arguments belongs to one task, and ends with it. */
export function fitsBatch({ target, args }: Callable): boolean {
  return !args.some(isFunction) && !isForeign(target);
}

/** One task for `count` calls of a target, whose arguments follow each other. A closure is its own argument. */
export function batchOf(target: TaskTarget, count: number, args: unknown[]): Callable<BatchResult> {
  if (target.kind === 'closure') {
    const call = (): unknown => runCalls((closure) => (closure as TaskFunction)(), count, args, false);
    return { target: { ...target, call }, args: [] };
  }
  const marked =
    target.kind === 'module'
      ? { ...target, exportName: MARK + target.exportName }
      : { ...target, source: MARK + target.source };
  return { target: marked, args: [count, pack(args)] };
}

/** The target that each call of a batch names, or `undefined` if this is no batch. */
export function targetInBatch(target: TaskTarget): TaskTarget | undefined {
  if (target.kind === 'module' && target.exportName.startsWith(MARK) && !isForeign(target)) {
    return { ...target, exportName: target.exportName.slice(MARK.length) };
  }
  if (target.kind === 'inline' && target.source.startsWith(MARK)) {
    return { ...target, source: target.source.slice(MARK.length) };
  }
  return undefined;
}

export function batched(fn: TaskFunction | Promise<TaskFunction>): TaskFunction | Promise<TaskFunction> {
  if (typeof fn !== 'function') return fn.then(batched);
  return (count, args) => runCalls(fn, count as number, unpack(args as Packed), true);
}

/** Runs the calls in turn, inside the task's scope. It needs a promise only if a call gives one. */
function runCalls(
  fn: TaskFunction,
  count: number,
  args: ArrayLike<unknown>,
  copies: boolean,
): BatchResult | Promise<BatchResult> {
  const scope = scopes().getStore();
  const task = scope?.view;
  const arity = args.length / count;
  const results: unknown[] = [];
  const began = performance.now();
  let ms = 0;
  let timeAt = 1;
  let bytes = 0;

  function call(at: number): unknown {
    if (arity === 1) return fn(args[at]);
    const own: unknown[] = [];
    while (own.length < arity) own.push(args[at + own.length]);
    return fn(...own);
  }

  function keep(result: unknown): void {
    results.push(result);
    if (copies) bytes += bytesOf(result);
    if (results.length < timeAt) return;
    ms = performance.now() - began;
    timeAt += ms < results.length * TINY_MS ? TINY_STRIDE : 1;
  }

  /** Returns what it must wait for before it can go on, if anything. */
  function advance(): PromiseLike<unknown> | undefined {
    while (results.length < count && ms < LONGEST_BATCH_MS && bytes < BATCH_BYTES) {
      task?.throwIfInterrupted();
      const result = call(results.length * arity);
      if (isThenable(result)) return result;
      keep(result);
    }
    return undefined;
  }

  function finish(): BatchResult {
    return [performance.now() - began, copies ? pack(results) : { values: results, buffers: [] }];
  }

  async function finishLater(first: PromiseLike<unknown>): Promise<BatchResult> {
    // Without async context, an item would otherwise begin outside its task.
    const resume = scope && scopes().closed ? () => scopes().run(scope, advance) : advance;
    for (let next: typeof first | undefined = first; next; next = resume()) keep(await next);
    return finish();
  }

  const waiting = advance();
  return waiting ? finishLater(waiting) : finish();
}
