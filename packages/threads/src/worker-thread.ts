import { Worker } from 'node:worker_threads';
import type { Job, Thread, ThreadListener, ThreadRequest } from '@threadmill/core';
import { Timer, type LaneListener } from '@threadmill/core/internal';
import source from 'embed:./inside/worker-main.ts';
import { clockOrigin } from './clock.js';
import type { WorkerBrief } from './inside/worker-loop.js';
import type { Desk } from './lane/desk.js';
import { SharedLane } from './lane/shared-lane.js';
import { readNote } from './note-reader.js';
import { profileFor, STOP_GRACE_MS, type ThreadOptions } from './thread-options.js';

/** The executor's handle on one `Worker`. */
export class WorkerThread implements Thread {
  readonly name: string;
  readonly #options: ThreadOptions;
  readonly #listener: ThreadListener;
  readonly #lane: SharedLane;
  readonly #desk: Desk;
  readonly #worker: Worker;
  /** Why it ended or is about to, if it has said. */
  #cause: { error: unknown } | undefined;
  #deadline: Timer | undefined;
  #asked = false;

  constructor(request: ThreadRequest, listener: ThreadListener, options: ThreadOptions) {
    const profile = profileFor(request, options);
    this.name = profile.name;
    this.#options = options;
    this.#listener = listener;
    // Behind a factory that wraps this one and opens no lane, the thread has a lane to itself.
    const lane: SharedLane =
      request.lane instanceof SharedLane ? request.lane : new SharedLane(() => lane.collect());
    if (lane !== request.lane) lane.setTimed(true);
    this.#lane = lane;
    this.#desk = lane.openDesk(listener as LaneListener, (note) =>
      readNote(note, listener, (error) => (this.#cause = { error })),
    );
    const { address } = this.#desk;
    const brief: WorkerBrief = { profile, address, cores: lane.cores, origin: clockOrigin() };
    try {
      this.#worker = new Worker(source, {
        eval: true,
        name: this.name,
        workerData: { threadmill: brief },
        transferList: [address.port],
        env:
          options.env &&
          Object.fromEntries(Object.entries(options.env).filter(([, value]) => value !== undefined)),
        execArgv: options.execArgv?.slice(),
        resourceLimits: options.resourceLimits,
      });
    } catch (error) {
      lane.closeDesk(this.#desk);
      throw error;
    }
    this.#worker.on('error', (error) => this.#uncaught(error));
    this.#worker.on('exit', (code) => this.#exited(code));
    this.#worker.unref();
  }

  run(job: Job): void {
    this.#desk.send(job);
  }

  interrupt(): void {
    this.#desk.interrupt();
    this.#worker.postMessage('interrupt');
  }

  stop(): void {
    if (!this.#desk.ready && !this.#options.setup && !this.#options.teardown) return this.kill();
    this.#halt();
    this.#worker.postMessage('stop');
    const overdue = (): void => {
      this.#listener.report(new Error(`${this.name} did not stop within ${STOP_GRACE_MS} ms, and was ended`));
      this.kill();
    };
    this.#deadline = new Timer(STOP_GRACE_MS, overdue, false);
  }

  kill(): void {
    this.#halt();
    void this.#worker.terminate();
    // A thread inside a native call cannot be ended until the call returns, and the pool must not wait for that.
    const abandon = (): void => this.#listener.exited(new Error(`${this.name} is stuck in a native call`));
    this.#deadline = new Timer(STOP_GRACE_MS, abandon, false);
  }

  #halt(): void {
    this.#asked = true;
    this.#deadline?.cancel();
    this.#desk.halt();
  }

  #uncaught(error: unknown): void {
    this.#cause ??= { error };
    try {
      this.#options.onUncaughtError?.(error, this.name);
    } catch (thrown) {
      this.#listener.report(thrown);
    }
  }

  #exited(code: number): void {
    // What it finished or claimed before it died decides which task, if any, it takes with it.
    this.#lane.deliver();
    this.#deadline?.cancel();
    const { jobUnread } = this.#desk;
    this.#lane.closeDesk(this.#desk);
    const unexplained = this.#asked ? undefined : new Error(`it exited with code ${code}`);
    this.#listener.exited(this.#cause ? this.#cause.error : unexplained, jobUnread);
  }
}
