import { spawn, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Contender } from './contenders.js';

/** A pool closes in a few milliseconds, or, like poolifier now and then, never. */
const CLOSE_MS = 200;

export interface Assignment {
  readonly contender: Contender;
  readonly rowId: string;
  readonly threads: number;
  readonly durationMs: number;
  readonly stepsPerMicrosecond: number;
  readonly baseline: string | undefined;
}

export type Command = 'open' | 'warm' | 'sample' | 'close';
export type Reply = { readonly value: number } | { readonly error: string };

/** The parent's end of child.ts. A process that fails, dies or hangs is ended, and `failure` says why. */
export class ContenderProcess {
  readonly #child: ChildProcess;
  readonly #timeoutMs: number;
  readonly #ended: Promise<void>;
  #answer: ((value: number | undefined) => void) | undefined;
  #failure: string | undefined;
  #leaving = false;

  constructor([program, ...args]: readonly [string, ...string[]], assignment: Assignment, timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
    this.#child = spawn(program, [...args, JSON.stringify(assignment)], {
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    this.#child.on('message', (reply: Reply) =>
      'error' in reply ? this.#fail(reply.error) : this.#answer?.(reply.value),
    );
    this.#ended = new Promise((resolve) => {
      this.#child.on('error', (error) => {
        this.#fail(error.message);
        resolve();
      });
      this.#child.on('exit', (code, signal) => {
        this.#fail(`crashed (${signal ?? `exit code ${code}`})`);
        resolve();
      });
    });
  }

  get failure(): string | undefined {
    return this.#failure;
  }

  /** Gives `undefined` once the process has failed. */
  async ask(command: Command): Promise<number | undefined> {
    if (this.#failure !== undefined) return undefined;
    const timer = setTimeout(() => this.#fail(`no answer in ${this.#timeoutMs / 1000} s`), this.#timeoutMs);
    const value = await new Promise<number | undefined>((resolve) => {
      this.#answer = resolve;
      // A send fails only if the process has gone, which its exit reports better.
      this.#child.send(command, () => {});
    });
    clearTimeout(timer);
    return value;
  }

  /** Ends the process in good order, so that profiles are written. Trouble in closing spoils no sample. */
  async end(): Promise<void> {
    this.#leaving = true;
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), this.#timeoutMs);
    await Promise.race([this.ask('close'), sleep(CLOSE_MS)]);
    if (this.#child.connected) this.#child.disconnect();
    await this.#ended;
    clearTimeout(timer);
  }

  #fail(reason: string): void {
    if (!this.#leaving) this.#failure ??= reason;
    this.#child.kill('SIGKILL');
    this.#answer?.(undefined);
  }
}
