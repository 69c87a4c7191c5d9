import type { ThreadListener } from '@threadmill/core';
import { unpackThrown, unwrapValues, warn } from '@threadmill/core/internal';
import type { Note } from './messages.js';

const warned = new Set<string>();

/** Every thread of a pool would say the same. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) warn(message, 'THREADMILL_PRIORITY');
  warned.add(message);
}

/** Acts on what a thread says. `startFailed` is given the cause to report when the thread has exited. */
export function readNote(note: Note, listener: ThreadListener, startFailed: (cause: unknown) => void): void {
  switch (note.kind) {
    case 'ready':
      return listener.ready();
    case 'startFailed':
      return startFailed(unpackThrown(note.thrown));
    case 'error':
      return listener.report(unpackThrown(note.thrown));
    case 'warning':
      return warnOnce(note.message);
    case 'progress':
      return listener.progress(unwrapValues(note.value)[0]);
    default:
      process[note.kind].write(note.chunk);
  }
}
