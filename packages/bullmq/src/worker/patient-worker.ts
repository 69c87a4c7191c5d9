import { setTimeout as delay } from 'node:timers/promises';
import { ErrorCode, Worker, type Job, type Processor, type WorkerOptions } from 'bullmq';
import { ownBackend } from '../redis/connection.js';
import { refusalOf } from '../redis/refusal.js';
import { Locks } from './locks.js';
import type { Troubles } from './troubles.js';

const FIRST_PAUSE_MS = 50;
export const LONGEST_PAUSE_MS = 1000;
const BLOCK_SECONDS = 2;

function pause(failures: number): Promise<void> {
  return delay(Math.min(FIRST_PAUSE_MS * 2 ** failures, LONGEST_PAUSE_MS));
}

/**
 * BullMQ's worker, for a Redis that says no. BullMQ's own repeats a refused fetch at once, and takes a refusal
 * to store a result for a failure of the job.
 */
export class PatientWorker extends Worker {
  readonly locks: Locks;
  readonly #troubles: Troubles;
  #failedFetches = 0;

  constructor(
    name: string,
    run: Processor,
    options: WorkerOptions & { lockDuration: number },
    troubles: Troubles,
  ) {
    const own = { skipLockRenewal: true, drainDelay: BLOCK_SECONDS, runRetryDelay: LONGEST_PAUSE_MS };
    super(name, run, { ...options, ...own, autorun: false }, ownBackend);
    this.#troubles = troubles;
    this.locks = new Locks(this.getBackend(), options.lockDuration);
    this.on('active', (job) => this.locks.held.add(job));
    this.on('error', (error) => troubles.failed('fetching', error));
  }

  /** After a failed wait BullMQ blocks for this long, and the call for a job may have been used up. */
  override get maximumBlockTimeout(): number {
    return BLOCK_SECONDS;
  }

  /** With no time given, it is the pause after a failed wait for a job. */
  override delay(...[ms, controller]: Parameters<Worker['delay']>): Promise<void> {
    return super.delay(ms ?? (this.paused ? 1 : LONGEST_PAUSE_MS), controller);
  }

  override processJob(...args: Parameters<Worker['processJob']>): Promise<void | Job> {
    return super.processJob(...args).finally(() => this.locks.held.delete(args[0]));
  }

  protected override async moveToActive(token: string, name?: string): Promise<Job> {
    try {
      const job = await this.locks.transfer(token, super.moveToActive(token, name));
      this.#failedFetches = 0;
      this.#troubles.worked('fetching');
      return job;
    } catch (error) {
      if (this.closing) throw error;
      this.#troubles.failed('fetching', error);
      await pause(this.#failedFetches++);
      // As when there is none. The main loop must get its turn, for a finished job can bring the next.
      return undefined as unknown as Job;
    }
  }

  protected override handleCompleted(...args: Parameters<Worker['handleCompleted']>): Promise<Job> {
    return this.#store(args[1], args[2], () => super.handleCompleted(...args));
  }

  protected override handleFailed(...args: Parameters<Worker['handleFailed']>): Promise<Job> {
    return this.#store(args[1], args[2], () => super.handleFailed(...args));
  }

  async #store(job: Job, token: string, send: () => Promise<Job>): Promise<Job> {
    const sendAgain = async (error: { code?: unknown }): Promise<Job> => {
      if (error.code !== ErrorCode.JobLockNotExist) throw error;
      // Whatever this finds, for a renewal may have got there first.
      await this.locks.regain(this.getBackend(), [job]);
      return send();
    };
    for (let failures = 0; ; failures++) {
      try {
        const next = await this.locks.transfer(token, send().catch(sendAgain));
        this.#troubles.worked('storing');
        return next;
      } catch (error) {
        // A plain `ERR` is about this command, and would come again.
        if (this.closing || (refusalOf(error) ?? 'ERR') === 'ERR') throw error;
        this.#troubles.failed('storing', error);
        await pause(failures);
      }
    }
  }
}
