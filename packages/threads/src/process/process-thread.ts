import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Job, ThreadListener, ThreadRequest } from '@threadmill/core';
import {
  argsOf,
  nextTurn,
  now,
  packThrown,
  RealTimer,
  soon,
  termsOf,
  type TalkingJob,
} from '@threadmill/core/internal';
import source from 'embed:./child-main.ts';
import { Output } from '../handle/output.js';
import { RemoteThread } from '../handle/remote-thread.js';
import { profileFor, threadName, type ThreadOptions } from '../handle/thread-options.js';
import { NOTES, type Order } from '../wire/messages.js';
import { BEFORE_FIRST_ID, isAfter } from '../wire/sent-jobs.js';
import { childEnv, childFlags } from './command-line.js';
import { encodeFrame, withId, type Frame } from './frames.js';
import * as protocol from './protocol.js';
import { ReportReader } from './report-reader.js';

/** How long a dead child's pipes are read for, when a process that it started keeps one of them open. */
const DRAIN_MS = 250;
/** What Node or Deno prints before it aborts. A process has no other way to say so. */
const OUT_OF_MEMORY = /^(FATAL ERROR:|# Fatal) .*out of memory/m;

/** The only copy of a job's transferred bytes, until a child has begun it. */
const unbegunFrames = new WeakMap<Job, Buffer>();

/** The executor's handle on one child process. */
export class ProcessThread extends RemoteThread {
  readonly #child: ChildProcess;
  readonly #reports: ReportReader | undefined;
  readonly #output = new Output(() => {
    this.#child.stderr?.resume();
    this.#reports?.read();
  });
  /** Recalls that the watchdog has yet to answer, oldest first. */
  readonly #recalls: { last: number; returned: (jobs: readonly Job[]) => void }[] = [];
  #lastTaken = BEFORE_FIRST_ID;
  #lastBegun = BEFORE_FIRST_ID;
  #outOfMemory = false;
  #over = false;

  constructor(request: ThreadRequest, listener: ThreadListener, options: ThreadOptions) {
    super(threadName(request, options), listener, options);
    const brief: protocol.ChildBrief = {
      profile: profileFor(this.name, options),
      origin: protocol.clockOrigin(),
    };
    const briefing = encodeFrame({ kind: protocol.BRIEF, id: 0 }, [brief]);
    // The code goes by stdin, as a command line has a length limit. The name is there for `ps`.
    const child = (this.#child = process
      .getBuiltinModule('node:child_process')
      .spawn(process.execPath, [...childFlags(options), '-', this.name], {
        env: childEnv(options),
        stdio: ['pipe', 'inherit', 'pipe', 'pipe', 'pipe', 'pipe'],
        windowsHide: true,
      }));
    child.unref();
    child.on('error', (error) => (child.pid === undefined ? this.#exited(error) : listener.report(error)));
    if (child.pid === undefined) return;
    // A broken pipe means that the child is dead, and `exit` says why.
    for (const pipe of child.stdio) (pipe as Socket | null)?.on('error', () => {}).unref?.();
    child.stdin?.end(source);
    this.#pipe(protocol.ORDERS_FD)?.write(briefing);
    this.#reports = new ReportReader(
      this.#pipe(protocol.REPORTS_FD)!,
      (frame) => this.#read(frame),
      () => this.#output.full,
    );
    this.#watchRecalls(this.#pipe(protocol.LIFELINE_FD)!);
    this.#watchExit();
  }

  catchUp(done: () => void): void {
    if (this.#reports) this.#reports.catchUp(done);
    else done();
  }

  recall(returned: (jobs: readonly Job[]) => void): void {
    this.#recalls.push({ last: this.lastSent, returned });
    this.#tellWatchdog(protocol.RECALL, this.lastSent);
  }

  kill(): void {
    if (this.#child.pid !== undefined) this.#child.kill('SIGKILL');
    this.end.killing();
  }

  protected send(id: number, job: TalkingJob): void {
    const kept = unbegunFrames.get(job);
    // A copy, as the first may still be waiting in another child's pipe.
    const frame = kept
      ? withId(Buffer.from(kept), id)
      : encodeFrame(
          { kind: protocol.JOB, id },
          [job.callable.target, termsOf(job), ...argsOf(job)],
          job.transfer,
        );
    if (job.transfer?.length) unbegunFrames.set(job, frame);
    if (this.jobs.size === 0) this.busySince = now();
    const pipe = this.#pipe(protocol.ORDERS_FD);
    // While the child has a job to get on with, those that follow can share a write.
    if (pipe && this.#lastTaken !== this.lastSent && !pipe.writableCorked) {
      pipe.cork();
      soon(() => pipe.uncork());
    }
    pipe?.write(frame);
  }

  protected tell(order: Order): void {
    if (order.kind === 'interrupt') return this.#tellWatchdog(protocol.INTERRUPT, order.id);
    const frame =
      order.kind === 'answer'
        ? encodeFrame({ kind: protocol.ANSWER, id: order.id, question: order.question }, [
            order.failed,
            order.value,
          ])
        : encodeFrame({ kind: order.kind === 'ping' ? protocol.PING : protocol.STOP, id: 0 });
    this.#pipe(protocol.ORDERS_FD)?.write(frame);
  }

  protected lastTaken(): number {
    return this.#lastTaken;
  }

  protected print(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    this.#output.write(stream, chunk);
  }

  /** A child that could not be spawned may have none. */
  #pipe(fd: number): Socket | undefined {
    return (this.#child.stdio as readonly unknown[] | undefined)?.[fd] as Socket | undefined;
  }

  #tellWatchdog(kind: number, id: number): void {
    this.#pipe(protocol.LIFELINE_FD)?.write(new Uint8Array(Int32Array.of(kind, id).buffer));
  }

  #taken(id: number): void {
    if (isAfter(id, this.#lastTaken)) this.#lastTaken = id;
  }

  #watchRecalls(lifeline: Socket): void {
    lifeline.on('readable', () => {
      for (let bytes: Buffer | null; (bytes = lifeline.read(4) as Buffer | null)?.length === 4;) {
        const recall = this.#recalls.shift();
        if (!recall) return;
        this.#taken(recall.last);
        recall.returned(this.takeBack(new Int32Array(new Uint8Array(bytes!).buffer)[0]!, recall.last));
      }
    });
  }

  #watchExit(): void {
    const { stderr } = this.#child;
    let tail = '';
    stderr?.on('data', (chunk: Buffer) => {
      this.#output.write('stderr', chunk);
      if (this.#output.full) stderr.pause();
      const text = tail + chunk.toString('latin1');
      this.#outOfMemory ||= OUT_OF_MEMORY.test(text);
      tail = text.slice(-200);
    });
    this.#child.on('exit', (code, signal) => {
      const drained = (): void => {
        timer.cancel();
        this.#exited(new Error(signal ? `it was ended by ${signal}` : `it exited with code ${code}`));
      };
      // The extra turn reads what was waiting in the pipes while this thread was too busy to.
      const timer = new RealTimer(DRAIN_MS, () => nextTurn(drained));
      this.#reports?.readToEnd();
      this.#child.on('close', drained);
    });
  }

  #read({ kind, id, spent = false, runMs, startedAt, values }: Frame): void {
    if (this.#over) return;
    const note = NOTES[kind]!;
    if (note === 'begun') unbegunFrames.delete(this.jobs.get((this.#lastBegun = id))!);
    if (note === 'begun' || note === 'taken') return this.#taken(id);
    const isResult = note === 'succeeded' || note === 'failed';
    let read: unknown[];
    try {
      read = values();
    } catch (cause) {
      const error = this.unreadable(note, id, cause);
      return isResult
        ? this.jobEnded(id, true, packThrown(error), spent, runMs, this.plausible(startedAt))
        : undefined;
    }
    if (isResult) this.jobEnded(id, note === 'failed', read[0], spent, runMs, this.plausible(startedAt));
    else this.hear(note, id, note === 'began' ? [this.plausible(read[0] as number)] : read);
  }

  #exited(how: Error): void {
    if (this.#over) return;
    this.#over = true;
    for (const fd of [protocol.ORDERS_FD, protocol.REPORTS_FD, protocol.LIFELINE_FD])
      this.#pipe(fd)?.destroy();
    if (this.#outOfMemory && (this.#child.signalCode !== null || this.#child.exitCode === 134)) {
      const error = new Error('it reached its memory limit: JS heap out of memory');
      // The code that Node gives a worker's end, so that one check serves both factories.
      this.end.uncaught(Object.assign(error, { code: 'ERR_WORKER_OUT_OF_MEMORY' }));
    }
    this.end.exited(how, this.takeBack(this.#lastBegun, this.lastSent));
  }
}
