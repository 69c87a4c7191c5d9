import { setTimeout as sleep } from 'node:timers/promises';
import {
  PriorityBlockingQueue,
  ResizableBlockingQueue,
  ThreadPoolExecutor,
  waitPolicy,
  workerThreads,
  type Callable,
  type TaskInfo,
} from 'threadmill';
import { growth, measure, type Footprint } from './footprint.js';
import { Ledger } from './ledger.js';
import { Output } from './output.js';
import { seeded, type Random } from './random.js';
import { LOOK_EVERY_MS, WaitWatch } from './wait-watch.js';
import { makeTrial, tasks, type Scene, type Trial } from './workload.js';

const PRODUCERS = 300;
/** With nothing settling for this long, a future is taken to be lost. */
const STALL_MS = 30_000;

export interface SoakReport {
  readonly ledger: Ledger;
  readonly threadExits: Record<string, number>;
  readonly footprints: Footprint[];
}

/** One run. The seed fixes the tasks and the meddling; how threads interleave with them is up to the machine. */
export class Soak {
  readonly #total: number;
  readonly #random: Random;
  readonly #ledger: Ledger;
  readonly #pool: ThreadPoolExecutor;
  readonly #resizable: boolean;
  readonly #threadExits = { retired: 0, killed: 0, crashed: 0 };
  readonly #scene: Scene;
  /** Broadcasts and `mapAll` calls that are under way. */
  readonly #extras = new Set<Promise<unknown>>();
  #broadcasts = 0;
  #liveThreads = 0;
  #next = 0;

  constructor(seed: number, total: number) {
    this.#total = total;
    this.#random = seeded(seed);
    const concurrency = seed % 3 === 0 ? 4 : 1;
    this.#ledger = new Ledger(total, concurrency > 1);
    this.#resizable = seed % 2 === 1;
    this.#pool = new ThreadPoolExecutor({
      corePoolSize: 2,
      maximumPoolSize: 3,
      keepAliveMs: 50,
      killAfterMs: 30,
      queue: this.#resizable
        ? new ResizableBlockingQueue(200)
        : new PriorityBlockingQueue<TaskInfo>({ capacity: 280 }),
      rejectionPolicy: waitPolicy({ timeoutMs: Infinity }),
      threadFactory: workerThreads({
        concurrency,
        setup: tasks.attach(this.#ledger.runs.buffer),
        resourceLimits: { maxOldGenerationSizeMb: 48 },
      }),
    });
    this.#scene = { output: new Output(), waitWatch: new WaitWatch(this.#pool), version: 0 };
    for (const event of ['taskEnd', 'taskDrop'] as const) {
      // These tasks have no future of their own.
      const count = ({
        task,
        state,
      }: {
        task: TaskInfo;
        state: 'succeeded' | 'failed' | 'cancelled';
      }): unknown => (task.name === 'setVersion' || task.name === 'square') && this.#ledger.states[state]++;
      this.#pool.on(event, count, { context: false });
    }
    this.#pool.on('threadStart', () => this.#liveThreads++);
    this.#pool.on('threadExit', ({ reason }) => {
      this.#liveThreads--;
      this.#threadExits[reason]++;
    });
    this.#pool.on('error', (error) => {
      // A thread that dies while idle, or under a cancelled task, has no future to tell.
      if ((error as { code?: string }).code !== 'ERR_THREAD_CRASHED')
        this.#ledger.problem(`the pool reported ${error}`);
    });
  }

  async run(): Promise<SoakReport> {
    const ledger = this.#ledger;
    const footprints: Footprint[] = [];
    // The first part warms everything up; the rest must leave the footprint as that did.
    for (const end of [Math.ceil(this.#total / 4), this.#total]) {
      if (!(await this.#runUpTo(end))) return { ledger, threadExits: this.#threadExits, footprints };
      await this.#letThreadsGo();
      ledger.auditUnstarted();
      footprints.push(await measure());
    }
    for (const text of growth(footprints[0]!, footprints[1]!)) ledger.problem(text);
    await this.#pool.close();
    ledger.audit(this.#pool.stats());
    return { ledger, threadExits: this.#threadExits, footprints };
  }

  /** Resolves to `false` if the pool stalls. */
  async #runUpTo(end: number): Promise<boolean> {
    let watch: NodeJS.Timeout | undefined;
    const stalled = new Promise<false>((resolve) => {
      let seen = -1;
      watch = setInterval(() => (seen === this.#next ? resolve(false) : (seen = this.#next)), STALL_MS);
    });
    const producers = Array.from({ length: PRODUCERS }, async () => {
      while (this.#next < end) await this.#submitOne(this.#next++);
    });
    const looks = setInterval(() => {
      const problem = this.#scene.waitWatch.look();
      if (problem) this.#ledger.problem(problem);
    }, LOOK_EVERY_MS);
    const done = Promise.all(producers).then(() => Promise.all(this.#extras));
    const finished = await Promise.race([done.then(() => true), stalled]);
    clearInterval(watch);
    clearInterval(looks);
    if (!finished)
      this.#ledger.problem(`stalled at task ${this.#next}: ${JSON.stringify(this.#pool.stats())}`);
    return finished;
  }

  async #submitOne(id: number): Promise<void> {
    const random = this.#random;
    const trial = makeTrial(id, random, this.#scene);
    if (trial.streams) return this.#stream(id, trial);
    if (random(5_000) === 0) this.#addExtra();
    const meddling = random(100);
    const controller = meddling === 0 ? new AbortController() : undefined;
    const future = this.#pool.submit(trial.task, {
      ...trial.options,
      priority: random(4),
      signal: controller?.signal,
    });
    let cancelled = false;
    if (controller) {
      setImmediate(() => {
        controller.abort();
        cancelled = future.isCancelled();
      });
    } else if (meddling === 1) {
      setTimeout(() => (cancelled = future.cancel()), random(3));
    } else if (meddling === 2) {
      if (this.#pool.isPaused() && future.state === 'pending') this.#ledger.mustNotRun(id);
      cancelled = future.cancel();
    }
    if (random(2_500) === 0) this.#retune();
    const outcome = await future.catch((error: unknown) => error);
    this.#ledger.settled(id, trial, future, outcome, cancelled);
  }

  async #stream(id: number, trial: Trial): Promise<void> {
    const values: unknown[] = [];
    try {
      const task = trial.task as Callable<Iterable<unknown>>;
      for await (const value of this.#pool.stream(task, { window: 1 + this.#random(8) })) values.push(value);
      this.#ledger.settled(id, trial, { state: 'succeeded' }, values, false);
    } catch (error) {
      this.#ledger.settled(id, trial, { state: 'failed' }, error, false);
    }
  }

  #addExtra(): void {
    const roll = this.#random(5);
    const extra = (roll === 0 ? this.#pool.recycleThreads() : roll < 3 ? this.#broadcast() : this.#mapAll())
      .catch((error: { code?: string }) => {
        if (this.#pool.concurrency === 1 || error.code !== 'ERR_THREAD_CRASHED')
          this.#ledger.problem(`${error}`);
      })
      .finally(() => this.#extras.delete(extra));
    this.#extras.add(extra);
  }

  async #broadcast(): Promise<void> {
    const version = ++this.#broadcasts;
    await this.#pool.broadcast(tasks.setVersion(version), { keepAs: 'version' });
    this.#scene.version = Math.max(this.#scene.version, version);
  }

  async #mapAll(): Promise<void> {
    const squares = await this.#pool.mapAll(Array(2_000).keys(), (n) => tasks.square(n));
    if (squares.length !== 2_000 || squares.some((square, n) => square !== n * n))
      throw new Error('mapAll() gave wrong results');
  }

  #retune(): void {
    const random = this.#random;
    const pool = this.#pool;
    if (random(2) === 0) {
      pool.pause();
      return void setTimeout(() => pool.resume(), random(5));
    }
    const corePoolSize = random(4);
    const queueCapacity = this.#resizable ? 1 + random(500) : undefined;
    pool.configure({ corePoolSize, maximumPoolSize: Math.max(1, corePoolSize + random(2)), queueCapacity });
  }

  /** Footprints are compared with no thread alive, so that the pool's size at that moment does not count. */
  async #letThreadsGo(): Promise<void> {
    this.#pool.configure({ corePoolSize: 0 });
    while (this.#pool.stats().poolSize + this.#liveThreads > 0) await sleep(20);
  }
}
