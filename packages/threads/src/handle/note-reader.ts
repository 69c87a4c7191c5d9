import type { ThreadListener } from '@threadmill/core';
import { unpackThrown, unwrapValues, warn } from '@threadmill/core/internal';
import type { Note } from '../wire/messages.js';
import type { ThreadEnd } from './thread-end.js';

const warned = new Set<string>();

/** Every thread of a pool would say the same. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) warn(message, 'THREADMILL_PRIORITY');
  warned.add(message);
}

/** Acts on what a thread says. */
export function readNote(note: Note, listener: ThreadListener, end: ThreadEnd): void {
  switch (note.kind) {
    case 'ready':
      return listener.ready();
    case 'startFailed':
      return end.startFailed(unpackThrown(note.thrown));
    case 'uncaught':
      return end.uncaught(unpackThrown(note.thrown));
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
