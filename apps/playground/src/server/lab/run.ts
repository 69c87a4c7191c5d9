import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { taskModule, type PoolRegistry, type PoolSnapshot, type ThreadPoolExecutor } from 'threadmill';
import { CAPS } from '../../shared/caps.js';
import type { LabFrame, Phase } from '../../shared/lab-protocol.js';
import { findProblems, PRIORITIES, type Settings } from '../../shared/settings.js';
import type { Activity } from '../activities.js';
import { HttpError, refuseProblems } from '../requests.js';
import { Arrivals } from './arrivals.js';
import { Ledger } from './ledger.js';
import { makePool } from './make-pool.js';
import { Seating } from './seating.js';

const workloads = taskModule<typeof import('./lab-tasks.js')>(new URL('./lab-tasks.js', import.meta.url));

/** A run goes on this long after its pool has shrunk, so that the last threads are seen to retire. */
const LINGER_MS = 600;

let runs = 0;

/** One experiment: feeds a pool, waits for its tasks, lets it shrink, and closes it. */
export class Run implements Activity {
  readonly ended: Promise<void>;
  readonly #settings: Settings;
  readonly #pool: ThreadPoolExecutor;
  readonly #registry: PoolRegistry;
  readonly #arrivals: Arrivals;
  readonly #ledger = new Ledger();
  readonly #seating = new Seating();
  readonly #began = performance.now();
  #stage: 'running' | 'shrinking' = 'running';
  #stoppedAs: 'stopped' | 'expired' | undefined;
  #snapshot: PoolSnapshot;
  #lastFrame: LabFrame | undefined;

  constructor(settings: Settings, registry: PoolRegistry) {
    this.#settings = settings;
    this.#arrivals = new Arrivals(settings.ratePerSecond);
    this.#pool = makePool(`lab-${++runs}`, settings, this.#ledger);
    this.#ledger.watch(this.#pool);
    this.#registry = registry;
    registry.add(this.#pool);
    this.#snapshot = this.#measure();
    const deadline = setTimeout(() => this.#stopNow('expired'), CAPS.runMinutes * 60_000);
    this.ended = this.#play().finally(() => {
      clearTimeout(deadline);
      return this.#pool.close();
    });
  }

  frame(): LabFrame {
    return this.#lastFrame ?? this.#look(this.#phase());
  }

  command({ action, maximumPoolSize }: Record<string, unknown>): void {
    switch (action) {
      case 'pause':
        this.#arrivals.pause();
        return this.#pool.pause();
      case 'resume':
        this.#arrivals.resume();
        return this.#pool.resume();
      case 'shutdown':
        this.#stoppedAs ??= 'stopped';
        this.#arrivals.stop();
        return this.#pool.shutdown();
      case 'shutdownNow':
        return this.#stopNow('stopped');
      case 'resize':
        refuseProblems(findProblems({ ...this.#settings, maximumPoolSize }));
        return this.#pool.configure({ maximumPoolSize: maximumPoolSize as number });
      default:
        throw new HttpError(
          400,
          `action must be pause, resume, shutdown, shutdownNow or resize; got ${JSON.stringify(action)}`,
        );
    }
  }

  abandon(): void {
    this.#stopNow('stopped');
  }

  async #play(): Promise<void> {
    if (this.#settings.prestart) await this.#pool.prestartAllCoreThreads();
    await this.#produce();
    this.#stage = 'shrinking';
    await this.#shrunk();
    if (!this.#stoppedAs) await sleep(LINGER_MS);
    if (this.#stoppedAs) await this.#pool.awaitTermination();
    // A finished run is left on the page as it was before it was closed, with its core threads.
    const frame = this.#look(this.#stoppedAs ?? 'finished');
    this.#lastFrame = {
      ...frame,
      seats: frame.seats.filter((seat) => seat !== 'retiring' && seat !== 'empty'),
    };
  }

  async #produce(): Promise<void> {
    const { tasks, workload, durationMs, queue } = this.#settings;
    const outcomes: Promise<void>[] = [];
    for (let n = 0; n < tasks && (await this.#arrivals.next()); n++) {
      const priority = queue === 'priority' ? n % PRIORITIES : 0;
      const future = this.#pool.submit(workloads[workload](durationMs), { priority });
      const { counted, onCaller } = this.#ledger.follow(future);
      outcomes.push(counted);
      if (!onCaller) continue;
      // A sleeping task blocks nobody, so the producer waits for it. A CPU task has blocked the server,
      // which gets a turn before the next one.
      await counted;
      await nextTurn();
    }
    await Promise.all(outcomes);
  }

  #shrunk(): Promise<void> {
    const { allowCoreThreadTimeOut, corePoolSize } = this.#settings;
    const restingSize = allowCoreThreadTimeOut ? 0 : corePoolSize;
    return new Promise((resolve) => {
      const check = (): void => {
        if (this.#pool.isShutdown() || this.#pool.stats().poolSize <= restingSize) resolve();
      };
      this.#pool.on('threadExit', check);
      this.#pool.on('stateChange', check);
      check();
    });
  }

  #stopNow(as: 'stopped' | 'expired'): void {
    this.#stoppedAs = as;
    this.#arrivals.stop();
    this.#ledger.droppedUnstarted(this.#pool.shutdownNow().length);
  }

  #phase(): Phase {
    if (this.#stoppedAs) return 'stopping';
    return this.#pool.isPaused() ? 'paused' : this.#stage;
  }

  #measure(): PoolSnapshot {
    const snapshot = this.#registry.snapshot().find(({ name }) => name === this.#pool.name);
    // The registry lets go of a pool when it terminates.
    return snapshot ?? { ...this.#snapshot, ...this.#pool.stats() };
  }

  #look(phase: Phase): LabFrame {
    const stats = (this.#snapshot = this.#measure());
    return {
      phase,
      elapsedMs: Math.round(performance.now() - this.#began),
      pool: stats,
      seats: this.#seating.look(this.#pool.threads()),
      summary: this.#ledger.summary(stats),
      producerLagMs: Math.round(this.#arrivals.lagMs),
      policyLog: this.#ledger.policyLog,
    };
  }
}
