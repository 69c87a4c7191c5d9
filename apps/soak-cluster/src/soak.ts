import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { BullMqExecutor } from '@threadmill/bullmq';
import { taskModule } from 'threadmill';
import { seeded, type Random } from '../../soak/src/random.js';
import { Ledger } from './ledger.js';
import type { Site } from './site.js';

const tasks = taskModule<typeof import('./tasks.js')>(new URL('./tasks.js', import.meta.url));

/** Tasks that each executor has out. */
const IN_FLIGHT = 8;
const LARGE = 100_000;
/** Only a bound on hangs. */
const PATIENCE_MS = 40_000;
const NEAR_MEGABYTES = 1;

export class Soak {
  readonly ledger = new Ledger();
  readonly megabytes = { start: 0, peak: 0, end: 0 };
  readonly #site: Site;
  readonly #chooseTask: Random;
  readonly #chooseDisturbance: Random;
  readonly #dir = mkdtempSync(join(tmpdir(), 'threadmill-soak-'));
  readonly #log = join(this.#dir, 'runs');
  #submitted = 0;
  #ending = false;

  constructor(site: Site, seed: number) {
    this.#site = site;
    this.#chooseTask = seeded(seed);
    this.#chooseDisturbance = seeded(~seed - 1);
  }

  async run(rounds: number): Promise<void> {
    try {
      const executors = [this.#executor(0, 20_000), this.#executor(1, 20_000)];
      // Redis keeps the scripts that these bring.
      await Promise.all(executors.map((executor) => this.#submit(executor)));
      this.megabytes.start = (await this.#site.size()).megabytes;
      const traffic = executors.flatMap((executor) =>
        Array.from({ length: IN_FLIGHT }, () => this.#feed(executor)),
      );
      for (let round = 0; round < rounds; round++) await this.#disturb();
      this.#ending = true;
      const drained = Promise.all(traffic).then(() =>
        Promise.all(executors.map((executor) => executor.close())),
      );
      if (await Promise.race([drained, delay(PATIENCE_MS, false, { ref: false })])) await this.#expire();
      else this.ledger.problems.push('the executors did not finish');
      this.ledger.audit(new Set(readFileSync(this.#log, 'utf8').trim().split('\n').map(Number)));
    } finally {
      rmSync(this.#dir, { recursive: true });
    }
  }

  #executor(address: number, keepResultsMs: number): BullMqExecutor {
    const connection = this.#site.addresses[address] as object;
    const options = { queueName: 'soak', connection, modules: { tasks }, connectTimeoutMs: PATIENCE_MS };
    const executor = new BullMqExecutor({ ...options, keepResultsMs });
    executor.on('error', (error) => this.ledger.problems.push(`an executor reported ${String(error)}`));
    return executor;
  }

  async #feed(executor: BullMqExecutor): Promise<void> {
    while (!this.#ending) await Promise.all([this.#submit(executor), delay(20)]);
  }

  async #submit(executor: BullMqExecutor, mayCancel = true): Promise<void> {
    const { ledger } = this;
    const oneIn = (count: number): boolean => this.#chooseTask(count) === 0;
    const id = this.#submitted++;
    const order = {
      id,
      log: this.#log,
      padding: oneIn(20) ? '.'.repeat(LARGE) : '',
      resultLength: oneIn(10) ? LARGE : 0,
      waitMs: oneIn(10) ? this.#chooseTask(100) : 0,
      throws: oneIn(10),
    };
    ledger.submitted(order);
    const future = executor.submit(tasks.work(order), {
      onProgress: (value) => ledger.progressed(id, value),
    });
    if (mayCancel && oneIn(10))
      setTimeout(() => future.cancel() && ledger.cancelled(id), this.#chooseTask(50));
    const note = (outcome: unknown): void => ledger.settled(id, outcome);
    await future.then(note, note);
  }

  async #disturb(): Promise<void> {
    const random = this.#chooseDisturbance;
    const left = Object.values(this.#site.disturbances);
    const oneAfterAnother = async (): Promise<void> => {
      while (left.length > 0) {
        await delay(300 + random(400));
        await left.splice(random(left.length), 1)[0]?.(random);
        this.megabytes.peak = Math.max(this.megabytes.peak, (await this.#site.size()).megabytes);
      }
    };
    await Promise.all([oneAfterAnother(), oneAfterAnother()]);
  }

  /** The shortest `keepResultsMs` acts on the whole queue, and the workers alone are left to apply it. */
  async #expire(): Promise<void> {
    for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline;) {
      // Again and again, for a cancelled job that a dead worker held can finish late.
      const executor = this.#executor(0, 1000);
      await this.#submit(executor, false);
      await executor.close();
      for (let looks = 0; looks < 30; looks++) {
        await delay(100);
        const { megabytes, jobs } = await this.#site.size();
        this.megabytes.end = megabytes;
        if (jobs === 0 && megabytes < this.megabytes.start + NEAR_MEGABYTES) return;
      }
    }
    this.ledger.problems.push(`Redis still holds ${JSON.stringify(await this.#site.size())}`);
  }
}
