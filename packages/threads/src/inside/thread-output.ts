import type { Writable } from 'node:stream';
import { bindConsoleToStreams } from '../runtimes.js';
import type { Terminal, ThreadProfile } from '../wire/profile.js';
import type { Link } from './thread-runner.js';

/** What makes `console` and the colour libraries treat a stream as a terminal. */
function likeTerminal({ colorDepth, columns, rows }: Terminal): object {
  const hasColors = (count: unknown = 16): boolean =>
    (typeof count === 'number' ? count : 16) <= 2 ** colorDepth;
  return { isTTY: true, columns, rows, getColorDepth: () => colorDepth, hasColors };
}

/**
 * Node holds output back while the parent has not taken the last write, and loses it if the thread ends
 * first. Sent as notes, every line leaves at once and arrives before its task's result. `newStream` makes
 * the stream to send from, where Node's own will not do.
 */
export function sendOutputAsNotes(
  link: Link,
  { terminals }: ThreadProfile,
  newStream?: (fd: number) => Writable,
): void {
  for (const kind of ['stdout', 'stderr'] as const) {
    // Node makes the stream on demand, and Bun has made it already.
    const { value, get: create = () => value } = Object.getOwnPropertyDescriptor(process, kind) ?? {};
    let stream: Writable | undefined;
    const open = (): Writable => {
      const opened = newStream?.(kind === 'stdout' ? 1 : 2) ?? (create.call(process) as Writable);
      opened._writev = (chunks, done) => {
        for (const { chunk, encoding } of chunks) {
          const plain = typeof chunk === 'string' && encoding === 'utf8';
          link.say(kind, 0, [plain ? chunk : new Uint8Array(Buffer.from(chunk, encoding))]);
        }
        done();
      };
      const terminal = terminals[kind];
      return terminal ? Object.assign(opened, likeTerminal(terminal)) : opened;
    };
    // On demand: most threads never print, and streams are slow to load.
    Object.defineProperty(process, kind, {
      configurable: true,
      enumerable: true,
      get: () => (stream ??= open()),
    });
  }
  bindConsoleToStreams();
}
