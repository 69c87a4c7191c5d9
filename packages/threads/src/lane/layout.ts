// Where everything lies in shared memory; README.md beside this file has the protocol. Words are indexes
// into an Int32Array, and those that different threads write lie 16 apart, on their own cache lines.

/**
 * Positions and counts wrap at 2^32. They start just short of the sign flip, so every pool and every test
 * crosses it, and does so before V8 has compiled code that the overflow would throw away.
 */
export const FIRST_POSITION = 2 ** 31 - 20;

// The lane: one for a pool.

export const MAX_SEATS = 4096;
export const SLOT_BITS = 10;
export const SLOT_COUNT = 1 << SLOT_BITS;

/** The position of the first slot that the executor has not seen claimed or revoked. */
export const HEAD = 0;
/** Whether threads time their jobs. */
export const TIMED = 16;
/** One more than the highest seat ever taken. */
export const SEATS_USED = 17;
/** `AWAKE`, `PARKED` or `DOZING`. */
export const EXECUTOR_STATE = 32;
/** A dozing executor is woken by claims from this position on. */
export const WAKE_AT = 33;
/** Changes at each ring; the executor waits on it. */
export const BELL = 34;
/** One more than the seat of the thread that has undertaken to look at the slots; 0 for none. */
export const SEARCHER = 48;
/** The same for two threads that nap, and will look when they wake. The executor rouses only the first. */
export const NAPPER = 49;
export const RESERVE_NAPPER = 50;
/** A bit for each parked thread. */
export const SLEEPERS = 64;
/** A word for each seat, which changes at each wake-up; its thread waits on it. */
export const ALARMS = SLEEPERS + MAX_SEATS / 32;
const SLOTS = ALARMS + MAX_SEATS;

export const AWAKE = 0;
export const PARKED = 1;
export const DOZING = 2;

/** A slot is four words. The first is its lap and status; these are the offsets of the rest. */
export const SLOT_TARGET = 1;
export const SLOT_ARGUMENTS = 2;
export const SLOT_WANTS_PROGRESS = 3;

export function slotAt(position: number): number {
  return SLOTS + ((position & (SLOT_COUNT - 1)) << 2);
}

const STATUS_BITS = 14;
export const STATUS_MASK = (1 << STATUS_BITS) - 1;
export const READY = 1;
export const REVOKED = 2;
/** Added to a claim once its arguments are read, and the slot's memory can be used again. */
export const READ = 1;

export function claimBy(seat: number): number {
  return 4 + 2 * seat;
}

export function claimerOf(status: number): number {
  return (status - 4) >> 1;
}

/** The lap keeps a slow thread from taking a slot's next use for the one it was looking at. */
export function slotWord(position: number, status: number): number {
  return ((position >> SLOT_BITS) << STATUS_BITS) | status;
}

/** The most that one job's arguments, or one result, may take in shared memory. */
export const MAX_PAYLOAD = 1024 * 1024;
export const ARENA_SIZE = 4 * 1024 * 1024;

/** Byte offsets. Each distinct target is written once and never moved; its offset is its id. */
export const TARGETS_START = (SLOTS + 4 * SLOT_COUNT) * 4;
export const TARGETS_END = TARGETS_START + 256 * 1024;
export const ARGUMENTS_START = TARGETS_END;
export const LANE_BYTES = ARGUMENTS_START + ARENA_SIZE + MAX_PAYLOAD;

// The desk: one for each thread.

/** `NO_ORDER`, `JOB_SENT` or `HALT`. */
export const ORDER = 0;
/** The number of the job to interrupt. Both sides count the thread's jobs alike. */
export const INTERRUPT = 1;
export const RESULTS_WRITTEN = 16;
export const NOTES_SENT = 17;
/** The arena position up to which the executor has read results. */
export const RESULTS_FREED = 32;
const RESULTS = 48;

export const NO_ORDER = 0;
export const JOB_SENT = 1;
export const HALT = 2;

/** A thread cannot be further ahead than every slot and the job it had before them. */
const RESULT_COUNT = 2 * SLOT_COUNT;

/** A result is eight words. The first holds the flags below; the times are float64s, two words each. */
export const RESULT_VALUE = 1;
export const RESULT_ARENA_END = 2;
export const RESULT_NOTES_BEFORE = 3;
export const RESULT_STARTED_AT = 4;
export const RESULT_RUN_MS = 6;

export const FAILED = 1;
export const BY_PORT = 2;
export const HAS_TIMES = 4;
export const SPENT = 8;

export function resultAt(count: number): number {
  return RESULTS + ((count & (RESULT_COUNT - 1)) << 3);
}

export const VALUES_START = (RESULTS + 8 * RESULT_COUNT) * 4;
export const DESK_BYTES = VALUES_START + ARENA_SIZE + MAX_PAYLOAD;
