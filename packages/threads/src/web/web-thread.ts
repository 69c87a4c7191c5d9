import type { Job, TaskTarget, ThreadListener, ThreadRequest } from '@threadmill/core';
import {
  argsOf,
  dataError,
  messageOf,
  nextTurn,
  now,
  packThrown,
  soon,
  termsOf,
  timeOrigin,
  transferList,
  type TalkingJob,
} from '@threadmill/core/internal';
import source from 'embed-web:./web-main.ts';
import { RemoteThread } from '../handle/remote-thread.js';
import { dutiesFor, threadName, type ThreadOptions } from '../handle/thread-options.js';
import { canFlood, type Note, type Order } from '../wire/messages.js';
import { nextId } from '../wire/sent-jobs.js';
import { OFFERED, TIMED, type Endpoint, type FromWorker, type ToWorker, type WebBrief } from './protocol.js';
import { SharedSignals } from './shared-signals.js';

interface Worker extends Endpoint {
  postMessage(message: ToWorker | WebBrief, transfer?: readonly unknown[]): void;
  terminate(): void;
}

declare const Worker: new (url: string, options: { name: string }) => Worker;
const host = globalThis as { crossOriginIsolated?: boolean };

/** A worker that ended its last job this recently is taken to be listening. */
const FRESH_MS = 2;
const REFUSED =
  'the browser refused the worker. If the page has a Content-Security-Policy, it must allow `worker-src blob:`';

let scriptUrl: string | undefined;

/**
 * The executor's handle on one Web Worker. A job that has been posted can be taken back only through shared
 * memory, and its transferred values never. So any other is held here until the worker answers a ping, unless
 * the worker has only just ended a job.
 */
export class WebThread extends RemoteThread {
  readonly #worker: Worker;
  readonly #signals = host.crossOriginIsolated ? new SharedSignals() : undefined;
  /** The ids of the jobs that wait for a ping's answer, oldest first. */
  readonly #held: number[] = [];
  /** What the worker will take the next job's id and target to be. */
  #nextId = 0;
  #target: TaskTarget | undefined;
  #freshUntil = 0;
  #alive = false;
  #over = false;

  constructor(request: ThreadRequest, listener: ThreadListener, options: ThreadOptions) {
    super(threadName(request, options), listener, options);
    scriptUrl ??= URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
    let worker: Worker;
    try {
      worker = this.#worker = new Worker(scriptUrl, { name: this.name });
    } catch (cause) {
      const remedy = 'and if it requires Trusted Types, the default policy must pass blob: URLs';
      throw new Error(`${REFUSED}, ${remedy}: ${messageOf(cause)}`, { cause });
    }
    for (const type of ['message', 'messageerror']) {
      worker.addEventListener(type, ({ data }) => this.#over || this.#read(data as FromWorker | null));
    }
    worker.addEventListener('error', (event) => {
      // A worker that runs reports its own errors, with more than their text.
      event.preventDefault();
      if (!this.#alive) this.#exit(event.message || REFUSED);
    });
    try {
      worker.postMessage({
        duties: dutiesFor(this.name, options),
        origin: timeOrigin,
        memory: this.#signals?.memory,
      });
    } catch (error) {
      worker.terminate();
      throw error;
    }
  }

  /** The messages that have arrived are ahead of this one. */
  catchUp(done: () => void): void {
    nextTurn(done);
  }

  override firstUnread(): Job | undefined {
    return this.jobs.get(this.#signals?.offered || (this.#held[0] ?? 0));
  }

  recall(returned: (jobs: readonly Job[]) => void): void {
    returned(this.#recall());
  }

  kill(): void {
    this.#worker.terminate();
    this.end.killing();
    soon(() => this.#exit());
  }

  protected send(id: number, job: TalkingJob): void {
    if (this.jobs.size === 0) {
      this.busySince = now();
      if (this.#signals && !job.transfer?.length) return this.#post(id, job, this.#signals);
      if (!this.#signals && this.busySince < this.#freshUntil) return this.#post(id, job);
    }
    if (this.#held.push(id) === 1) this.ping(() => this.#release());
  }

  protected tell(order: Order): void {
    if (order.kind === 'interrupt') this.#signals?.interrupt(order.id);
    if (order.kind !== 'answer') return this.#worker.postMessage(order);
    // If the value cannot cross, the answer that says so takes this one's place.
    this.#worker.postMessage({ ...order, value: undefined });
    this.#worker.postMessage({ kind: 'value', value: order.value });
  }

  /** Only `firstUnread` asks, and here the jobs that are unread need not be the last. */
  protected lastTaken(): number {
    return this.lastSent;
  }

  /** A worker has the page's console. */
  protected print(): void {}

  #post(id: number, job: TalkingJob, offerOn?: SharedSignals): void {
    const { target } = job.callable;
    if (id !== this.#nextId || target !== this.#target) {
      this.#worker.postMessage({ kind: 'next', id: (this.#nextId = id), target: (this.#target = target) });
    }
    offerOn?.offer(id);
    try {
      const message: ToWorker = [
        (offerOn ? OFFERED : 0) | (job.timed === false ? 0 : TIMED),
        termsOf(job),
        ...argsOf(job),
      ];
      if (job.transfer) this.#worker.postMessage(message, transferList(job.transfer));
      else this.#worker.postMessage(message);
    } catch (error) {
      offerOn?.take(id);
      throw error;
    }
    this.#nextId = nextId(id);
  }

  #release(): void {
    const failures: [id: number, error: Error][] = [];
    for (const id of this.#held.splice(0)) {
      const job = this.jobs.get(id)!;
      try {
        this.#post(id, job);
      } catch (error) {
        failures.push([id, dataError(`An argument of '${job.callable.target.name}'`, error)]);
      }
    }
    // Last, since each brings the next job.
    for (const [id, error] of failures) this.jobEnded(id, true, packThrown(error), false);
  }

  #recall(): Job[] {
    const ids = this.#held.splice(0);
    const offered = this.#signals?.offered;
    if (offered && this.#signals?.take(offered)) ids.unshift(offered);
    return ids.flatMap((id) => this.jobs.take(id) ?? []);
  }

  #read(message: FromWorker | null): void {
    if (!message) return this.#exit('the page cannot read a value that it sent, which may be too deep');
    const [note, id, value] = message;
    if (note === 'alive') return void (this.#alive = true);
    if (note === 'exit') return this.#exit(value as string | undefined);
    if (note === 'succeeded' || note === 'failed') {
      const [, , , spent = false, runMs, startedAt] = message as [
        Note,
        number,
        unknown,
        boolean?,
        number?,
        number?,
      ];
      this.#freshUntil = now() + FRESH_MS;
      return this.jobEnded(id, note === 'failed', value, spent, runMs, this.plausible(startedAt));
    }
    if (canFlood(note)) this.#signals?.heard();
    this.hear(note, id, note === 'began' ? [this.plausible(value as number)] : message.slice(2));
  }

  #exit(why?: string): void {
    if (this.#over) return;
    this.#over = true;
    this.#worker.terminate();
    this.end.exited(new Error(why ?? 'it ended'), this.#recall());
  }
}
