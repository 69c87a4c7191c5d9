import type { Writable } from 'node:stream';
import type { Note } from '../messages.js';

/**
 * Node holds a worker's output back until the parent has acknowledged the last write, and loses it if the
 * worker ends first. Sent as notes, every line leaves at once and arrives before its task's result.
 */
export function sendOutputAsNotes(say: (note: Note) => void): void {
  for (const kind of ['stdout', 'stderr'] as const) {
    const create = Object.getOwnPropertyDescriptor(process, kind)?.get;
    if (!create) continue;
    let stream: Writable | undefined;
    const open = (): Writable => {
      const opened = create.call(process) as Writable;
      opened._writev = (chunks, done) => {
        for (const { chunk, encoding } of chunks) {
          const plain = typeof chunk === 'string' && encoding === 'utf8';
          say({ kind, chunk: plain ? chunk : new Uint8Array(Buffer.from(chunk, encoding)) });
        }
        done();
      };
      return opened;
    };
    // On demand: most threads never print, and streams are slow to load.
    Object.defineProperty(process, kind, {
      configurable: true,
      enumerable: true,
      get: () => (stream ??= open()),
    });
  }
}
