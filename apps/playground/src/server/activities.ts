import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { HttpError } from './requests.js';

const FRAME_MS = 125;

/** Something that a page starts, watches and steers: a run of the lab, or a gallery. */
export interface Activity {
  /** Resolves when its threads have ended. */
  readonly ended: Promise<unknown>;
  frame(): object;
  command(body: Record<string, unknown>): void;
  /** Nobody is watching any more. */
  abandon(): void;
}

/** The activities of one kind. Each lives as long as the response that streams its frames, one a line. */
export class Activities {
  readonly #live = new Map<string, Activity>();
  readonly #path: string;
  readonly #cap: number;

  constructor(path: string, cap: number) {
    this.#path = path;
    this.#cap = cap;
  }

  async stream(response: ServerResponse, start: () => Activity): Promise<void> {
    if (response.destroyed) return;
    if (this.#live.size >= this.#cap) {
      throw new HttpError(429, `${this.#cap} are open already, which is the cap. End one in another tab`);
    }
    const activity = start();
    const location = `${this.#path}/${randomUUID()}`;
    this.#live.set(location, activity);
    response.once('close', () => activity.abandon());
    response.writeHead(201, { 'content-type': 'application/x-ndjson', location });

    let previous = '';
    const send = (): void => {
      const line = `${JSON.stringify(activity.frame())}\n`;
      if (line !== previous) response.write((previous = line));
    };
    // A reader that has fallen behind misses frames, so they cannot pile up here.
    const ticker = setInterval(() => response.writableNeedDrain || send(), FRAME_MS);
    try {
      send();
      await activity.ended;
      send();
      response.end();
    } finally {
      clearInterval(ticker);
      this.#live.delete(location);
    }
  }

  find(location: string): Activity | undefined {
    return this.#live.get(location);
  }
}
