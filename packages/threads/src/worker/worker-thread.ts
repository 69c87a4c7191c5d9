import { Worker } from 'node:worker_threads';
import type { Job, Thread, ThreadListener, ThreadRequest } from '@threadmill/core';
import type { LaneListener } from '@threadmill/core/internal';
import source from 'embed:./worker-main.ts';
import { clockOrigin } from '../wire/clock.js';
import type { WorkerBrief } from './worker-loop.js';
import type { Desk } from '../lane/desk.js';
import { SharedLane } from '../lane/shared-lane.js';
import { readNote } from '../handle/note-reader.js';
import { ThreadEnd } from '../handle/thread-end.js';
import { definedEntries, profileFor, type ThreadOptions } from '../handle/thread-options.js';

/**
 * At a heap limit, Node gives a worker 16 MB more in which to be ended. If one collection promotes more than
 * that, as Node 24's larger young generation can, the whole process aborts instead.
 */
const SAFE_YOUNG_GENERATION_MB = 12;

function limitsFor(limits: ThreadOptions['resourceLimits']): ThreadOptions['resourceLimits'] {
  if (limits?.maxOldGenerationSizeMb === undefined) return limits;
  return { ...limits, maxYoungGenerationSizeMb: limits.maxYoungGenerationSizeMb ?? SAFE_YOUNG_GENERATION_MB };
}

/** The executor's handle on one `Worker`. */
export class WorkerThread implements Thread {
  readonly name: string;
  readonly #end: ThreadEnd;
  readonly #lane: SharedLane;
  readonly #desk: Desk;
  readonly #worker: Worker;

  constructor(request: ThreadRequest, listener: ThreadListener, options: ThreadOptions) {
    const profile = profileFor(request, options);
    this.name = profile.name;
    this.#end = new ThreadEnd(this.name, listener, options);
    // Behind a factory that wraps this one and opens no lane, the thread has a lane to itself.
    const lane: SharedLane =
      request.lane instanceof SharedLane ? request.lane : new SharedLane(() => lane.collect());
    if (lane !== request.lane) lane.setTimed(true);
    this.#lane = lane;
    this.#desk = lane.openDesk(listener as LaneListener, (note) => readNote(note, listener, this.#end));
    const { address } = this.#desk;
    const brief: WorkerBrief = { profile, address, cores: lane.cores, origin: clockOrigin() };
    try {
      this.#worker = new Worker(source, {
        eval: true,
        name: this.name,
        workerData: { threadmill: brief },
        transferList: [address.port],
        env: options.env && definedEntries(options.env),
        execArgv: options.execArgv?.slice(),
        resourceLimits: limitsFor(options.resourceLimits),
      });
    } catch (error) {
      lane.closeDesk(this.#desk);
      throw error;
    }
    this.#worker.on('error', (error) => this.#end.uncaught(error));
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
    if (!this.#desk.ready && this.#end.needsNoTeardown) return this.kill();
    this.#desk.halt();
    this.#worker.postMessage('stop');
    this.#end.stopping(() => this.kill());
  }

  kill(): void {
    this.#desk.halt();
    void this.#worker.terminate();
    this.#end.killing();
  }

  #exited(code: number): void {
    // What it finished or claimed before it died decides which task, if any, it takes with it.
    this.#lane.deliver();
    const { jobUnread } = this.#desk;
    this.#lane.closeDesk(this.#desk);
    this.#end.exited(new Error(`it exited with code ${code}`), jobUnread);
  }
}
