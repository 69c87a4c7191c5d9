import type { RedisQueueBackend } from 'bullmq';
import { SILENT_MS, type Channel } from '../redis/channel.js';

const TICK_MS = 500;

/**
 * Replaces a worker's connections that have gone silent, as they do when a proxy or a firewall forgets them.
 * BullMQ watches only those that block. A command that is sent twice can strand a job until it stalls, so a
 * connection is cut only if a new one gets an answer: a Redis that is frozen will answer the old one too.
 */
export class Lifeline {
  readonly #channels: Channel[];
  readonly #connect: (() => RedisQueueBackend) | undefined;
  readonly #clock = setInterval(() => this.#tick(), TICK_MS).unref();
  #trial: RedisQueueBackend | undefined;
  #trialMs = 0;

  /** Without `connect` it only listens: another client's sockets are out of reach. */
  constructor(channels: Channel[], connect: (() => RedisQueueBackend) | undefined) {
    this.#channels = channels;
    this.#connect = connect;
  }

  stop(): void {
    clearInterval(this.#clock);
    this.#endTrial();
  }

  #stuck(elapsedMs: number): Channel[] {
    for (const channel of this.#channels) channel.listen(elapsedMs);
    return this.#channels.filter((channel) => channel.isStuck);
  }

  #tick(): void {
    if (this.#stuck(TICK_MS).length === 0) return this.#endTrial();
    if (!this.#trial) return this.#startTrial();
    if ((this.#trialMs += TICK_MS) > SILENT_MS) this.#endTrial();
  }

  #startTrial(): void {
    const trial = (this.#trial = this.#connect?.());
    if (!trial) return;
    this.#trialMs = 0;
    trial.on('error', () => {});
    const ended = (answered: boolean): void => {
      if (this.#trial !== trial) return;
      this.#endTrial();
      if (answered) for (const channel of this.#stuck(0)) channel.cut();
    };
    trial.waitUntilReady().then(
      () => ended(true),
      () => ended(false),
    );
  }

  #endTrial(): void {
    this.#trial?.close(true).catch(() => {});
    this.#trial = undefined;
  }
}
