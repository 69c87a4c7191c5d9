import type { IRedisClient } from 'bullmq';
import { MAX_PAYLOAD_BYTES } from '../format/value-graph.js';
import { socketsOf } from './connection.js';

/** A connection that owes an answer and is silent for this long is given up: its peer may be gone. */
export const SILENT_MS = 10_000;
/** Bytes that have left cannot be watched, for buffers on the way hold megabytes. They get time at this rate. */
const SLOWEST_BYTES_PER_MS = 20;

/** Tells whether one connection is slow or dead. */
export class Channel {
  #client: IRedisClient | undefined;
  #owed = 0;
  #answered = false;
  #wasIdle = true;
  #read = 0;
  #written = 0;
  /** Of the bytes written, those that Redis is known to have. */
  #arrived = 0;
  #quietMs = 0;
  isStuck = false;

  constructor(client: Promise<IRedisClient>) {
    client.then(
      (connected) => (this.#client = connected),
      () => {},
    );
  }

  get owesAnswer(): boolean {
    return this.#owed > 0;
  }

  async ask<T>(command: Promise<T>): Promise<T> {
    this.#owed++;
    try {
      return await command;
    } finally {
      this.#answered = true;
      if (--this.#owed === 0) this.#wasIdle = true;
    }
  }

  /** Gives whether anything has come from Redis in the `elapsedMs` since the last call. */
  listen(elapsedMs: number): boolean {
    const sockets = this.#client ? socketsOf(this.#client) : [];
    const read = sockets.reduce((sum, socket) => sum + socket.bytesRead, 0);
    const written = sockets.reduce((sum, socket) => sum + socket.bytesWritten, 0);
    const heard = this.#answered || read !== this.#read;
    if (written < this.#written) this.#arrived = 0;
    else if (this.#wasIdle) this.#arrived = this.#owed > 0 ? this.#written : written;
    this.#read = read;
    this.#written = written;
    this.#answered = false;
    this.#wasIdle = this.#owed === 0;
    this.#quietMs = heard || this.#wasIdle ? 0 : this.#quietMs + elapsedMs;
    const unseen =
      sockets.length > 0 ? Math.min(written - this.#arrived, MAX_PAYLOAD_BYTES) : MAX_PAYLOAD_BYTES;
    this.isStuck = this.#quietMs > SILENT_MS + unseen / SLOWEST_BYTES_PER_MS;
    return heard;
  }

  /** For a client that reconnects by itself, and then sends again what was not answered. */
  cut(): void {
    if (this.#client) for (const socket of socketsOf(this.#client)) socket.destroy();
    this.#quietMs = this.#arrived = 0;
    this.#wasIdle = this.isStuck = false;
  }

  /** Lets the process end while the connection is open. */
  unref(): void {
    if (this.#client) for (const socket of socketsOf(this.#client)) socket.unref();
  }
}
