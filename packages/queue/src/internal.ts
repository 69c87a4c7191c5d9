// Shared with the other @threadmill/queue-* packages. Not part of the public API.
export { badNumber, checkCount, checkItem, checkOptions, show } from './checks.js';
export { Occurrences } from './occurrences.js';
export { RingBuffer } from './ring-buffer.js';
export { checkLimits, wakeWithin, watchLimits } from './wait-limits.js';
