import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Job, Thread, ThreadListener, ThreadRequest } from '@threadmill/core';
import {
  dataError,
  Timer,
  unpackThrown,
  unwrapValues,
  type Parcel,
  type ThrownWire,
} from '@threadmill/core/internal';
import source from 'embed:./child-main.ts';
import { clockOrigin } from '../wire/clock.js';
import type { JobMessage, Note } from '../wire/messages.js';
import { readNote } from '../handle/note-reader.js';
import { ThreadEnd } from '../handle/thread-end.js';
import { profileFor, type ThreadOptions } from '../handle/thread-options.js';
import { childEnv, childFlags } from './command-line.js';
import { encodeFrame, FrameReader, type Frame } from './frames.js';
import { portableParcel } from './portable.js';
import { LIFELINE_FD, ORDERS_FD, REPORTS_FD, type ChildBrief, type JobEnd, type Report } from './protocol.js';

/** How long a dead child's pipes are read for, when a process that it started keeps one of them open. */
const DRAIN_MS = 250;
/** What Node prints before it aborts. A process has no other way to say so. */
const OUT_OF_MEMORY = /^FATAL ERROR: .*out of memory/m;

/** The executor's handle on one child process. */
export class ProcessThread implements Thread {
  readonly name: string;
  readonly #listener: ThreadListener;
  readonly #end: ThreadEnd;
  readonly #child: ChildProcess;
  #jobName = '';
  #jobsSent = 0;
  /** The job could go to another thread: the child has not begun it, and its arguments are intact. */
  #jobUnread = false;
  #ready = false;
  #outOfMemory = false;
  #over = false;

  constructor(request: ThreadRequest, listener: ThreadListener, options: ThreadOptions) {
    const profile = profileFor(request, options);
    this.name = profile.name;
    this.#listener = listener;
    this.#end = new ThreadEnd(this.name, listener, options);
    const brief = encodeFrame('brief', { profile, origin: clockOrigin() } satisfies ChildBrief);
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
    for (const pipe of child.stdio) (pipe as Socket | null)?.on('error', () => {}).unref();
    child.stdin?.end(source);
    this.#pipe(ORDERS_FD)?.write(brief);
    this.#pipe(REPORTS_FD)?.on('data', new FrameReader<Report>((frame) => this.#read(frame)).push);
    this.#watchExit();
  }

  run(job: Job): void {
    const { target, args } = job.callable;
    let frame: Buffer;
    try {
      const parcel = portableParcel(args, job.transfer);
      const message: JobMessage = { target, args: parcel, wantsProgress: job.wantsProgress };
      frame = encodeFrame('job', message);
    } catch (error) {
      throw dataError(`An argument of '${target.name}'`, error);
    }
    this.#jobName = target.name;
    this.#jobsSent = (this.#jobsSent + 1) | 0;
    this.#jobUnread = !job.transfer?.length;
    this.#pipe(ORDERS_FD)?.write(frame);
  }

  interrupt(): void {
    this.#pipe(LIFELINE_FD)?.write(new Uint8Array(Int32Array.of(this.#jobsSent).buffer));
  }

  stop(): void {
    if (!this.#ready && this.#end.needsNoTeardown) return this.kill();
    this.#pipe(ORDERS_FD)?.write(encodeFrame('stop'));
    this.#end.stopping(() => this.kill());
  }

  kill(): void {
    if (this.#child.pid !== undefined) this.#child.kill('SIGKILL');
    this.#end.killing();
  }

  /** A child that could not be spawned may have none. */
  #pipe(fd: number): Socket | undefined {
    return (this.#child.stdio as readonly unknown[] | undefined)?.[fd] as Socket | undefined;
  }

  #watchExit(): void {
    let tail = '';
    this.#child.stderr?.on('data', (chunk: Buffer) => {
      process.stderr.write(chunk);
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
      const timer = new Timer(DRAIN_MS, () => setImmediate(drained), false);
      this.#child.on('close', drained);
    });
  }

  #read({ head, readBody }: Frame<Report>): void {
    if (this.#over) return;
    if (head === 'begun') return void (this.#jobUnread = false);
    if (typeof head === 'object') return this.#jobEnded(head, readBody);
    let body: unknown;
    try {
      body = readBody();
    } catch (error) {
      return this.#listener.report(dataError(`A message from ${this.name}`, error));
    }
    this.#ready ||= (body as Note).kind === 'ready';
    readNote(body as Note, this.#listener, this.#end);
  }

  #jobEnded({ failed, spent, runMs, startedAt }: JobEnd, readBody: () => unknown): void {
    let value: unknown;
    try {
      value = failed ? unpackThrown(readBody() as ThrownWire) : unwrapValues(readBody() as Parcel)[0];
    } catch (error) {
      failed = true;
      value = dataError(`The result of '${this.#jobName}'`, error);
    }
    if (spent) this.#listener.spent();
    if (failed) this.#listener.failed(value, runMs, startedAt);
    else this.#listener.succeeded(value, runMs, startedAt);
  }

  #exited(how: Error): void {
    if (this.#over) return;
    this.#over = true;
    for (const fd of [ORDERS_FD, REPORTS_FD, LIFELINE_FD]) this.#pipe(fd)?.destroy();
    if (this.#outOfMemory && (this.#child.signalCode !== null || this.#child.exitCode === 134)) {
      const error = new Error('it reached its memory limit: JS heap out of memory');
      // The code that Node gives a worker's end, so that one check serves both factories.
      this.#end.uncaught(Object.assign(error, { code: 'ERR_WORKER_OUT_OF_MEMORY' }));
    }
    this.#end.exited(how, this.#jobUnread);
  }
}
