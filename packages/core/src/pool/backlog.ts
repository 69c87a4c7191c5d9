import type { BlockingQueue } from '@threadmill/queue';
import { LANE_UNFIT, type Lane } from '../contracts/lane.js';
import { UNPUBLISHABLE, UNPUBLISHED, type PoolTask } from './pool-task.js';
import { TaskQueue, type TaskQueueListener } from './task-queue.js';
import type { TaskInfo } from '../task/task-info.js';
import type { Job } from '../contracts/job.js';

/** How far to look ahead just after a task has jumped the line, since the next may do so too. */
const NARROWEST_WINDOW = 8;
/** Threads that have claimed all that they could see are quicker than the executor, and need far more. */
const DRY_GROWTH = 8;

/**
 * Every accepted task that has not started, in the order they will: the reserved ones, then the queue's.
 * Deferred tasks wait beside that line until they are released into it.
 *
 * Invariant: the first `published` of them, and no others, have a copy in the lane, in the same order.
 * A task leaves the backlog when its claim is collected, not when it is published.
 */
export class Backlog {
  readonly #queue: TaskQueue;
  /** At most one for each free place on a thread. */
  readonly #reserved: PoolTask[] = [];
  readonly reserved: readonly PoolTask[] = this.#reserved;
  /** Each with its rank. */
  readonly #deferred = new Map<PoolTask, number>();
  /** Whether the queue has lately put a new task ahead of published ones. */
  reordering = false;
  readonly #lane: Lane | undefined;
  published = 0;
  /** Narrows when tasks jump the line and widens with each claim, which bounds the work of revoking. */
  #window: number;

  /** `listener.taken` hears of a task that somebody else took out of the queue before it could start. */
  constructor(queue: BlockingQueue<TaskInfo>, lane: Lane | undefined, listener: TaskQueueListener) {
    const taken = (task: PoolTask): void => {
      task.moveTo('nowhere');
      if (this.#revokeQuietly(task)) listener.taken(task);
    };
    this.#queue = new TaskQueue(queue, { taken, report: listener.report });
    this.#lane = lane;
    this.#window = lane?.capacity ?? 0;
  }

  get queueSize(): number {
    return this.#queue.size;
  }

  get deferredCount(): number {
    return this.#deferred.size;
  }

  /** Whether there is a lane that looks ahead, and it has every reserved task and no other. */
  get publishesReserved(): boolean {
    return this.#window > 0 && this.published === this.#reserved.length;
  }

  /** Lowest rank first. */
  deferredTasks(): PoolTask[] {
    return [...this.#deferred].sort((a, b) => a[1] - b[1]).map(([task]) => task);
  }

  defer(task: PoolTask, rank: number): void {
    task.moveTo('deferred');
    this.#deferred.set(task, rank);
  }

  endDeferral(task: PoolTask): void {
    this.#deferred.delete(task);
  }

  noticeLosses(): void {
    this.#queue.noticeLosses();
  }

  close(): void {
    this.#lane?.close();
    this.#queue.close();
  }

  /** Puts the task ahead of the whole queue. */
  reserve(task: PoolTask): void {
    if (this.published > this.#reserved.length) this.withdraw();
    task.moveTo('reserved');
    this.#reserved.push(task);
  }

  /** `reserve` and `publish` in one, where `publishesReserved` holds. Returns whether it still does. */
  reserveAndPublish(task: PoolTask): boolean {
    task.place = 'reserved';
    this.#reserved.push(task);
    const ticket = this.#lane!.publish(task);
    if (ticket === LANE_UNFIT) task.ticket = UNPUBLISHABLE;
    if (ticket < 0) return false;
    task.ticket = ticket;
    this.published++;
    return true;
  }

  /** Puts the task ahead of all others. */
  reserveFirst(task: PoolTask): void {
    this.withdraw();
    task.moveTo('reserved');
    this.#reserved.unshift(task);
  }

  enqueue(task: PoolTask): boolean {
    if (!this.#queue.offer(task)) return false;
    // Somebody else was waiting on the queue, and has taken it.
    if (task.done) return true;
    task.moveTo('queued');
    // A published task just past the window was pushed there by the new one.
    const beyond = this.published > this.#reserved.length ? this.#at(this.published) : undefined;
    if (beyond && beyond.ticket >= 0) this.#makeWay(task);
    return true;
  }

  /** Reserves the queue's next task, which changes no order. */
  promote(): boolean {
    const task = this.#queue.poll();
    if (!task) return false;
    task.moveTo('reserved');
    this.#reserved.push(task);
    return true;
  }

  /** Publishes as many of the next tasks as the window and the lane allow. */
  publish(): void {
    const lane = this.#lane;
    while (lane && this.published < this.#window) {
      const task = this.#at(this.published);
      if (!task) return;
      if (task.ticket >= 0) {
        // The queue changed its order unasked.
        this.withdraw();
        continue;
      }
      const unfit = task.ticket === UNPUBLISHABLE || task.controls?.transfer?.length;
      let ticket = unfit ? LANE_UNFIT : lane.publish(task);
      if (ticket === LANE_UNFIT) {
        task.ticket = UNPUBLISHABLE;
        // A task that has a thread waiting for it gets there sooner by `Thread.run`.
        if (task.place === 'queued') ticket = lane.publish(task, true);
      }
      if (ticket < 0) return;
      task.ticket = ticket;
      this.published++;
    }
  }

  /** Afterwards nothing is published, and every claim has been collected. */
  withdraw(): void {
    if (this.published === 0) return;
    this.#lane?.revokeAll(this.#forgetTicket);
    this.#lane?.collect();
  }

  /** Takes back the task's copy. If a thread has claimed it, that is collected and the answer is `false`. */
  revoke(task: PoolTask): boolean {
    if (this.#revokeQuietly(task)) return true;
    this.#lane?.collect();
    return false;
  }

  /** The same, but it leaves a claim to be collected later, and so does not touch the queue. */
  #revokeQuietly(task: PoolTask): boolean {
    if (task.ticket < 0) return true;
    if (!this.#lane?.revoke(task.ticket)) return false;
    this.#forgetTicket(task);
    return true;
  }

  claimed(task: PoolTask): void {
    task.ticket = UNPUBLISHED;
    this.published--;
    this.remove(task);
    if (this.reordering) this.#widen();
  }

  /** The task must have no copy in the lane. */
  remove(task: PoolTask): void {
    if (task.place === 'queued') this.#queue.remove(task);
    else if (this.#reserved[0] === task) this.#reserved.shift();
    else if (task.place === 'reserved') this.#reserved.splice(this.#reserved.indexOf(task), 1);
    task.moveTo('nowhere');
  }

  /** Takes out the task that the queue gives up for `incoming`, unless a thread has just claimed it. */
  evict(incoming: PoolTask): PoolTask | undefined {
    const victim = this.#queue.evict(incoming);
    if (!victim || victim === incoming) return undefined;
    victim.moveTo('nowhere');
    return this.revoke(victim) ? victim : undefined;
  }

  takeAll(): PoolTask[] {
    this.withdraw();
    const tasks = this.#reserved.splice(0).concat(this.#queue.takeAll());
    for (const task of tasks) task.moveTo('nowhere');
    return tasks;
  }

  #at(index: number): PoolTask | undefined {
    const reserved = this.#reserved.length;
    return index < reserved ? this.#reserved[index] : this.#queue.peekAt(index - reserved);
  }

  #widen(): void {
    const capacity = this.#lane!.capacity;
    const ranDry = this.published === 0 && this.queueSize > 0;
    if (this.#window === capacity) this.reordering = false;
    else this.#window = Math.min(capacity, ranDry ? this.#window * DRY_GROWTH : this.#window + 1);
  }

  /** Revokes the published tasks that `task` is ahead of, last first, so none is claimed out of order. */
  #makeWay(task: PoolTask): void {
    this.reordering = true;
    this.#window = NARROWEST_WINDOW;
    for (let behind = this.#at(this.published); behind !== task; behind = this.#at(this.published)) {
      if (!behind || behind.ticket < 0) return this.withdraw();
      if (!this.revoke(behind)) return;
    }
  }

  readonly #forgetTicket = (job: Job): void => {
    (job as PoolTask).ticket = UNPUBLISHED;
    this.published--;
  };
}
