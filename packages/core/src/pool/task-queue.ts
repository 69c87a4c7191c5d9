import type { BlockingQueue } from '@threadmill/queue';
import { show } from '../support/checks.js';
import { Line } from '../support/line.js';
import { PoolTask } from './pool-task.js';
import type { TaskInfo } from '../task/task-info.js';

export interface TaskQueueListener {
  /** Somebody other than the executor took this task out. */
  taken(task: PoolTask): void;
  report(error: unknown): void;
}

/** A subclass that serves in its own order inherits a `peekAt` that would tell another. */
function canLookAhead(queue: BlockingQueue<TaskInfo>): boolean {
  if (!queue.peekAt || !queue.onRemove) return false;
  for (let level: object | null = queue; level; level = Object.getPrototypeOf(level)) {
    if (Object.hasOwn(level, 'peekAt')) return true;
    if (Object.hasOwn(level, 'poll')) return false;
  }
  return false;
}

/**
 * The user's queue, made safe to rely on. Only `offer` throws. If any other call does, as with a faulty
 * comparator, the error is reported and the tasks move to a plain line that is served first.
 */
export class TaskQueue {
  readonly #queue: BlockingQueue<TaskInfo>;
  readonly #listener: TaskQueueListener;
  readonly #looksAhead: boolean;
  /** What the queue holds, if it cannot say so itself through `onRemove`. */
  readonly #tracked: Set<PoolTask> | undefined;
  readonly #rescued = new Line<PoolTask>();
  #removing = false;

  constructor(queue: BlockingQueue<TaskInfo>, listener: TaskQueueListener) {
    this.#queue = queue;
    this.#listener = listener;
    this.#looksAhead = canLookAhead(queue);
    this.#tracked = queue.onRemove ? undefined : new Set();
    queue.onRemove?.(this.#onRemove);
  }

  get size(): number {
    return this.#queue.size + this.#rescued.size;
  }

  offer(task: PoolTask): boolean {
    if (!this.#queue.offer(task)) return false;
    this.#tracked?.add(task);
    return true;
  }

  peekAt(index: number): PoolTask | undefined {
    if (!this.#looksAhead || this.#rescued.size > 0) return undefined;
    try {
      const item = this.#queue.peekAt?.(index);
      return item instanceof PoolTask ? item : undefined;
    } catch (error) {
      return void this.#rescue(error);
    }
  }

  poll(): PoolTask | undefined {
    return this.#rescued.shift() ?? this.#takeOut(undefined);
  }

  /** The task to give up for `incoming`, which is `incoming` itself if that would run after all the rest. */
  evict(incoming: PoolTask): PoolTask | undefined {
    return this.#takeOut(incoming);
  }

  remove(task: PoolTask): void {
    if (this.#rescued.size > 0 && this.#rescued.delete(task)) return;
    this.#removing = true;
    try {
      if (this.#looksAhead && this.#queue.peek() === task) this.#queue.poll();
      else this.#queue.remove(task);
      this.#tracked?.delete(task);
    } catch (error) {
      this.#rescue(error);
      this.#rescued.delete(task);
    }
    this.#removing = false;
  }

  /** In serving order. */
  takeAll(): PoolTask[] {
    const tasks: PoolTask[] = [];
    for (let task = this.poll(); task; task = this.poll()) tasks.push(task);
    return this.#queue.size > 0 ? tasks.concat(this.#clear()) : tasks;
  }

  /** A queue without `onRemove` cannot say that somebody else took a task, but its size shows it. */
  noticeLosses(): void {
    const tracked = this.#tracked;
    if (!tracked || tracked.size <= this.#queue.size) return;
    try {
      const kept = new Set(this.#queue.size > 0 ? this.#queue : []);
      for (const task of tracked) if (!kept.has(task) && tracked.delete(task)) this.#listener.taken(task);
    } catch (error) {
      this.#rescue(error);
    }
  }

  close(): void {
    this.#queue.onRemove?.(undefined);
  }

  readonly #onRemove = (item: TaskInfo): void => {
    if (!this.#removing && item instanceof PoolTask) this.#listener.taken(item);
  };

  #takeOut(incoming: PoolTask | undefined): PoolTask | undefined {
    let item: TaskInfo | undefined;
    this.#removing = true;
    try {
      item = incoming && this.#queue.evict ? this.#queue.evict(incoming) : this.#queue.poll();
    } catch (error) {
      this.#rescue(error);
      item = incoming ?? this.#rescued.shift();
    }
    this.#removing = false;
    if (item === undefined) return undefined;
    if (item instanceof PoolTask) {
      this.#tracked?.delete(item);
      return item;
    }
    this.#listener.report(new TypeError(`Only submit() may add to an executor's queue; found ${show(item)}`));
    return this.#takeOut(incoming);
  }

  #rescue(error: unknown): void {
    this.#listener.report(error);
    for (const task of this.#clear()) this.#rescued.add(task);
  }

  #clear(): PoolTask[] {
    const tasks = [...(this.#tracked ?? [])];
    this.#tracked?.clear();
    this.#queue.onRemove?.((item) => item instanceof PoolTask && tasks.push(item));
    try {
      this.#queue.clear();
    } catch (error) {
      this.#listener.report(error);
    }
    this.#queue.onRemove?.(this.#onRemove);
    return tasks.sort((a, b) => b.priority - a.priority || a.id - b.id);
  }
}
