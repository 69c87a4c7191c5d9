import { SHARE_ENV, Worker } from 'node:worker_threads';
import type { Job, ThreadListener, ThreadRequest } from '@threadmill/core';
import {
  argsOf,
  dataError,
  isObject,
  packThrown,
  termsOf,
  timeOrigin,
  wrapValues,
  type LaneListener,
  type TalkingJob,
} from '@threadmill/core/internal';
import source from 'embed:./worker-main.ts';
import { Output } from '../handle/output.js';
import { RemoteThread } from '../handle/remote-thread.js';
import { definedEntries, profileFor, threadName, type ThreadOptions } from '../handle/thread-options.js';
import { warnOnce } from '../handle/warn-once.js';
import type { Desk } from '../lane/desk.js';
import { forPort, type PostedCall } from '../lane/post-values.js';
import { SharedLane } from '../lane/shared-lane.js';
import { warnIfUnkillable } from '../runtimes.js';
import type { Order } from '../wire/messages.js';
import type { WorkerBrief } from './worker-loop.js';

/**
 * At a heap limit, Node gives a worker 16 MB more in which to be ended. If one collection promotes more than
 * that, as Node 24's larger young generation can, the whole process aborts instead.
 */
const SAFE_YOUNG_GENERATION_MB = 12;

/** The longest that `run` blocks for an idle thread to take a job whose buffers are to move. */
const HANDSHAKE_MS = 10;

function limitsFor(limits: ThreadOptions['resourceLimits']): ThreadOptions['resourceLimits'] {
  if (limits?.maxOldGenerationSizeMb === undefined) return limits;
  return { ...limits, maxYoungGenerationSizeMb: limits.maxYoungGenerationSizeMb ?? SAFE_YOUNG_GENERATION_MB };
}

function warnOfParentPort(): void {
  const advice = 'Use currentTask().progress(value) with onProgress, or pass the task a callback()';
  warnOnce(
    `A task called parentPort.postMessage(), and nobody receives that. ${advice}`,
    'THREADMILL_PARENT_PORT',
  );
}

/** The executor's handle on one `Worker`. */
export class WorkerThread extends RemoteThread {
  readonly #lane: SharedLane;
  readonly #desk: Desk;
  readonly #worker: Worker;
  readonly #output = new Output(() => this.#desk.acknowledge());
  /** The last job whose call went out before the thread had asked for it. */
  #deliveredEarly: number | undefined;

  constructor(request: ThreadRequest, listener: ThreadListener, options: ThreadOptions) {
    super(threadName(request, options), listener, options);
    // Behind a factory that wraps this one and opens no lane, the thread has a lane to itself.
    const lane: SharedLane =
      request.lane instanceof SharedLane ? request.lane : new SharedLane(() => lane.collect());
    if (lane !== request.lane) lane.setTimed(true);
    this.#lane = lane;
    const laneListener = listener as LaneListener;
    this.#desk = lane.openDesk({
      jobs: this.jobs,
      isReady: () => this.ready,
      isBehind: () => this.#output.full,
      claimed: (id, job, bare) => {
        this.jobs.add(id, job);
        laneListener.claimed(job);
        if (bare) this.#deliver(job);
      },
      finished: laneListener.original === listener ? laneListener.finished : undefined,
      ended: (id, failed, value, spent, runMs, at) => this.jobEnded(id, failed, value, spent, runMs, at),
      unreadable: this.unreadable.bind(this),
      hear: (note, id, values) => {
        if (note !== 'fetch') this.hear(note, id, values);
        else if (id === this.#deliveredEarly) this.#deliveredEarly = undefined;
        else this.#deliver(this.jobs.get(id)!);
      },
    });
    const { address } = this.#desk;
    const { env } = options;
    try {
      const brief: WorkerBrief = {
        profile: profileFor(this.name, options),
        address,
        cores: lane.cores,
        origin: timeOrigin,
      };
      this.#worker = new Worker(source, {
        eval: true,
        name: this.name,
        workerData: { threadmill: brief },
        transferList: [address.port, address.orders],
        env: typeof env === 'symbol' ? SHARE_ENV : env && definedEntries(env),
        execArgv: options.execArgv?.slice(),
        resourceLimits: limitsFor(options.resourceLimits),
      });
    } catch (error) {
      lane.closeDesk(this.#desk);
      throw error;
    }
    this.#worker.on('message', warnOfParentPort);
    this.#worker.on('error', (error) => this.end.uncaught(error));
    this.#worker.on('exit', (code) => this.#exited(code));
    this.#worker.unref();
  }

  catchUp(done: () => void): void {
    // First for the claims, without which a note's job may be unknown; then for what could not be read out of turn.
    this.#lane.collect();
    this.#desk.readUrgent();
    this.#lane.collect();
    done();
  }

  recall(returned: (jobs: readonly Job[]) => void): void {
    returned(this.#recall());
  }

  override stop(): void {
    this.#desk.halt();
    super.stop();
  }

  kill(): void {
    this.#desk.halt();
    if (this.jobs.size > 0) warnIfUnkillable();
    void this.#worker.terminate();
    this.end.killing();
  }

  /**
   * Buffers move only once the thread has the job: it may be stuck, or dead. An idle one takes it within
   * microseconds, and waiting for that lets the task start however long the caller keeps its event loop.
   */
  protected send(id: number, job: TalkingJob): void {
    if (!job.transfer?.length) {
      const { call, transfer } = this.#callFor(job);
      return this.#desk.send(id, call, transfer);
    }
    this.#desk.send(id, undefined, []);
    if (this.jobs.size > 0 || !this.#desk.awaitTaken(id, HANDSHAKE_MS)) return;
    this.#deliveredEarly = id;
    this.#deliver(job);
  }

  protected tell(order: Order): void {
    if (order.kind !== 'answer') return this.#desk.tell(order);
    const { id, question, value } = order;
    if (isObject(value)) this.#desk.tell({ kind: 'answering', id, question });
    this.#desk.tell({ ...order, value: wrapValues([value]) });
  }

  protected lastTaken(): number {
    return this.#desk.lastTaken();
  }

  protected print(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    this.#output.write(stream, chunk);
  }

  #callFor(job: TalkingJob): { call: PostedCall; transfer: ArrayBuffer[] } {
    const { target } = job.callable;
    const offset = this.#lane.targets.offsetOf(target);
    const { posted, transfer } = forPort(argsOf(job), job.transfer);
    return { call: [offset < 0 ? target : offset, termsOf(job), posted], transfer };
  }

  #deliver(job: TalkingJob): void {
    try {
      const { call, transfer } = this.#callFor(job);
      this.#desk.tell({ kind: 'fetched', call }, transfer);
    } catch (error) {
      const thrown = packThrown(dataError(`An argument of '${job.callable.target.name}'`, error));
      this.#desk.tell({ kind: 'fetched', call: thrown });
    }
  }

  #recall(): Job[] {
    return this.takeBack(this.#desk.recall(this.lastSent), this.lastSent);
  }

  #exited(code: number): void {
    // What it finished or claimed before it died decides which tasks, if any, it takes with it.
    this.#desk.readAllNext();
    this.#lane.deliver(false);
    const unread = this.#recall();
    this.#lane.closeDesk(this.#desk);
    this.end.exited(new Error(`it exited with code ${code}`), unread);
  }
}
