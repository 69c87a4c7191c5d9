// Where everything lies in shared memory; README.md beside this file has the protocol. Words are indexes
// into an Int32Array, and those that different threads write lie 16 apart, on their own cache lines.

/**
 * Positions and counts wrap at 2^32. They start just short of the sign flip, so every pool and every test
 * crosses it, and does so before V8 has compiled code that the overflow would throw away.
 */
export const FIRST_POSITION = 2 ** 31 - 20;

// The lane: one for a pool.

export const MAX_SEATS = 4096;
const SLOT_BITS = 10;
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
/** One more than the seat of the thread that is spinning on the slots; 0 for none. */
export const SEARCHER = 48;
/** The same for the thread that naps, and will look when it wakes. */
export const NAPPER = 49;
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
/** `PLAIN`, `WITH_TERMS` or `BARE`. */
export const SLOT_FORM = 3;

export const PLAIN = 0;
/** The job's terms follow its arguments, as one more. */
export const WITH_TERMS = 1;
/** The slot holds neither target nor arguments, and its claimer waits for them. */
export const BARE = 2;

/** The id of a claimed job. It is even, unlike that of a job that is sent. */
export function idAt(position: number): number {
  return position << 1;
}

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
/** Large values cross faster if they stay in a core's cache, so an arena keeps to about this much where it can. */
export const WARM_BYTES = 256 * 1024;

/** Byte offsets. Each distinct target is written once and never moved; its offset is its id. */
export const TARGETS_START = (SLOTS + 4 * SLOT_COUNT) * 4;
export const TARGETS_END = TARGETS_START + 256 * 1024;
export const LANE_BYTES = TARGETS_END + ARENA_SIZE + MAX_PAYLOAD;

// The desk: one for each thread.

/** The id of the last job that was sent to the thread, and of the last that it took or the executor recalled. */
export const LAST_SENT = 0;
export const LAST_TAKEN = 1;
/** Set once the thread is to claim no more. */
export const HALTED = 2;
/** How many orders have been posted to it. */
export const ORDER_COUNT = 3;
export const RECORDS_WRITTEN = 16;
/** How far the executor has read: in records, in the arena, and in the notes' weight. */
export const RECORDS_READ = 32;
export const ARENA_FREED = 33;
export const WEIGHT_READ = 34;
/** Set while the thread waits for the executor to read on. */
export const WAITING = 35;
const RECORDS = 48;

/** Room for a result from every slot, and as many notes. */
export const RECORD_COUNT = 2 * SLOT_COUNT;

/**
 * A record is eight words. The first holds an index into `NOTES`, and the flags below. A result's times are
 * float64s, two words each; any other note has there the weight of all notes so far.
 */
export const RECORD_JOB = 1;
export const RECORD_VALUE = 2;
export const RECORD_ARENA_END = 3;
export const RECORD_WEIGHT = 4;
export const RECORD_STARTED_AT = 4;
export const RECORD_RUN_MS = 6;

export const NOTE_MASK = 0xff;
export const BY_PORT = 0x100;
export const HAS_TIMES = 0x200;
export const SPENT = 0x400;

export function recordAt(count: number): number {
  return RECORDS + ((count & (RECORD_COUNT - 1)) << 3);
}

export const VALUES_START = (RECORDS + 8 * RECORD_COUNT) * 4;
export const DESK_BYTES = VALUES_START + ARENA_SIZE + MAX_PAYLOAD;
