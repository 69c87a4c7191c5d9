/*
 * How jobs reach threads: no job runs twice, and none waits for ever beside a free thread. Any job may run for ever.
 * Left out are the ring's laps, the arenas and halting. Whether to spin or nap is a free choice.
 */
#include "steps.pml"

#define CLAIM_BY_SWAP 1
#define REVOKE_BY_SWAP 2
#define TAKE_BY_SWAP 3
#define WAKE_AFTER_PUBLISHING 4
#define WAKE_AFTER_SENDING 5
#define PASS_THE_SEARCH_ON 6
#define LOOK_BEFORE_PARKING 7
#define READ_THE_ALARM_FIRST 8
#define CLEAR_THE_ROLES_OF_THE_DEAD 9
#define ALARM_ALL_AFTER_A_DEATH 10
#define PING_IDLE_THREADS 11
#define RECALL_UNREAD_JOBS 12
#define LOOK_AFTER_NAPPING 13

/* Two jobs. One may be sent to a thread, or be revoked and published again. */
#define JOBS (2)
#define SLOTS (JOBS + 1)
#define NONE (255)

/* Shared memory. A slot holds its job while it is READY. */
byte slot[SLOTS] = NONE, sent[THREADS] = NONE;
byte searcher = NONE, napper = NONE;
bit sleeper[THREADS], alarmed[THREADS] = 1, waiting[THREADS];

bit unplaced[JOBS] = 1, taken[JOBS], inEndlessJob[THREADS];

#define isFree(t) (fate[t] == WELL && !inEndlessJob[t])
#define hasUnread(t) (sent[t] != NONE)
#define sitsOnJob(t) (hasUnread(t) && !isFree(t))
#define anyReady (slot[0] != NONE || slot[1] != NONE || slot[2] != NONE)
#define hasWork (anyReady || hasUnread(me))

inline alarm(t) {
  alarmed[t] = 1;
  waiting[t] = 0
}

inline wakeOne() {
  do
  :: atomic { sleeper[0] || sleeper[1] -> at = (sleeper[0] -> 0 : 1) }
     if :: searcher != NONE -> break :: else fi;
     if :: napper != NONE -> break :: else fi;
     if :: atomic { sleeper[at] -> sleeper[at] = 0 } alarm(at); break :: else fi
  :: else -> break
  od;
  at = 0
}

inline giveUp(role) {
  d_step { role = (role == me -> NONE : role) }
}

/* A thread's compare-and-swap on a word in which it has seen `job`. */
inline swap(word, step) {
  atomic {
    won = (word == job || !STEP(step));
    if
    :: won -> assert(!taken[job]); taken[job] = 1; word = NONE
    :: else
    fi;
    job = 0;
    at = 0
  }
}

proctype Thread(byte me) {
  byte at, job;
  bit won;

look:
  {
    alarmed[me] = 1; /* Of no interest until it is read again. This merges states. */
    if
    :: atomic { hasUnread(me) -> job = sent[me] }
       swap(sent[me], TAKE_BY_SWAP)
    :: atomic { anyReady -> at = (slot[0] != NONE -> 0 : (slot[1] != NONE -> 1 : 2)); job = slot[at] }
       swap(slot[at], CLAIM_BY_SWAP)
    :: !hasWork -> goto idle
    fi;
    if :: atomic { won -> won = 0 } :: else -> goto look fi;
    giveUp(searcher);
    if :: anyReady && STEP(PASS_THE_SEARCH_ON) -> wakeOne() :: else fi;
    if :: goto look :: inEndlessJob[me] = 1; false fi;

  idle:
    alarmed[me] = 0;
    if
    :: atomic { searcher == NONE || searcher == me -> searcher = me }
       if :: hasWork -> goto look :: giveUp(searcher) fi
    :: giveUp(searcher)
    fi;
    sleeper[me] = 1;
    if :: hasWork && STEP(LOOK_BEFORE_PARKING) -> goto rise :: else fi;
    if
    :: atomic { napper == NONE -> napper = me }
       giveUp(napper);
       if :: hasWork && STEP(LOOK_AFTER_NAPPING) -> goto rise :: else fi;
       if :: goto rise :: skip fi
    :: skip
    fi;
    /* Blocking and parking are the same here. */
    waiting[me] = !(alarmed[me] && STEP(READ_THE_ALARM_FIRST));
    !waiting[me];
  rise:
    sleeper[me] = 0;
    goto look
  } unless { atomic { fate[me] != WELL -> at = 0; job = 0; won = 0; alarmed[me] = 1; waiting[me] = 0 } }
}

inline recall(t) {
  d_step { if :: hasUnread(t) -> unplaced[sent[t]] = 1; sent[t] = NONE :: else fi }
}

#define nextJob (unplaced[0] -> 0 : 1)

proctype Executor() {
  byte at, job, tail;
  bit detoured, hasPinged;

  do
  :: atomic { unplaced[0] || unplaced[1] -> slot[tail] = nextJob; unplaced[slot[tail]] = 0; tail++; hasPinged = 0 }
     if :: STEP(WAKE_AFTER_PUBLISHING) -> wakeOne() :: else fi

  :: atomic {
       (unplaced[0] || unplaced[1]) && !anyReady && !detoured ->
       if :: at = 0 :: at = 1 fi;
       detoured = fate[at] != BURIED && !inEndlessJob[at];
       if :: detoured -> sent[at] = nextJob; unplaced[sent[at]] = 0 :: else fi
     }
     if :: detoured && STEP(WAKE_AFTER_SENDING) -> sleeper[at] = 0; alarm(at) :: else fi;
     /* The watch goes by the clock, so it may recall a job from a thread that is only slow. */
     atomic { if :: recall(at) :: skip fi; detoured = 1; at = 0 }

  :: atomic { !detoured && tail > 0 && slot[tail - 1] != NONE -> job = slot[tail - 1]; detoured = 1 }
     atomic { unplaced[job] = (slot[tail - 1] == job || !STEP(REVOKE_BY_SWAP)); slot[tail - 1] = NONE; job = 0 }

  :: atomic { anyThread(isDead) -> at = (isDead(0) -> 0 : 1); fate[at] = BURIED; recall(at); sleeper[at] = 0; at = 0 }
     if :: STEP(CLEAR_THE_ROLES_OF_THE_DEAD) -> searcher = NONE; napper = NONE :: else fi;
     if :: STEP(ALARM_ALL_AFTER_A_DEATH) -> alarm(0); alarm(1) :: else fi

  /* Nothing else can happen. The core's stall watch may step in, but only for a thread that is not free. */
  :: timeout ->
     if
     :: anyThread(sitsOnJob) && STEP(RECALL_UNREAD_JOBS) -> recall(0); recall(1)
     :: anyThread(isStalled) && anyReady && !hasPinged && STEP(PING_IDLE_THREADS) -> hasPinged = 1; alarm(0); alarm(1)
     :: else -> break
     fi
  od;

  assert(!anyThread(isFree) || !anyReady && !anyThread(hasUnread))
}

init {
  atomic { readWithout; run Thread(0); run Thread(1); run Executor() }
  strike()
}
