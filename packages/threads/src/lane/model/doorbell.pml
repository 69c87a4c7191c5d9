/*
 * How news reaches the executor: it hears every claim and result, even if the next job runs for ever. Only a thread
 * that stalls before it rings can delay news, and only its own.
 */
#include "steps.pml"

#define RING_AFTER_CLAIMING 1
#define RING_WHEN_IDLE 2
#define LOOK_BEFORE_PARKING 3
#define READ_THE_BELL_FIRST 4
#define END_A_DOZE_BY_TIMER 5
#define COLLECT_AFTER_A_DEATH 6

mtype = { AWAKE, PARKED, DOZING };
mtype executor = AWAKE;
bit rung, listening, news[THREADS];
byte jobs = 3;

#define hasNews(t) news[t]
#define isUnheard(t) (news[t] && !isStalled(t))

/* A claim wakes a dozing executor only past its mark, which may lie anywhere. */
inline ring(urgent) {
  if
  :: executor != AWAKE -> rung = 1; listening = 0
  :: executor == AWAKE || executor == DOZING && !urgent
  fi
}

inline collect() {
  news[0] = 0;
  news[1] = 0
}

proctype Thread(byte me) {
  do
  :: atomic { jobs > 0 -> jobs--; news[me] = 1 }
     if :: STEP(RING_AFTER_CLAIMING) -> ring(false) :: else fi;
     if :: news[me] = 1 :: skip; false fi
  :: else ->
     if :: STEP(RING_WHEN_IDLE) -> ring(true) :: else fi;
     false
  od unless { fate[me] != WELL }
}

proctype Executor() {
  do
  /* A handover, in a glance or a look. Its wait ends by itself, and the look is still due. */
  :: executor == AWAKE ->
     executor = DOZING;
     executor = AWAKE;
     if :: collect() :: skip fi
  :: executor == AWAKE ->
     collect();
     rung = 0;
     if :: executor = PARKED :: executor = DOZING fi;
     if
     :: executor == PARKED && anyThread(hasNews) && STEP(LOOK_BEFORE_PARKING) -> executor = AWAKE
     :: else -> listening = !(rung && STEP(READ_THE_BELL_FIRST))
     fi
  :: executor != AWAKE && !listening -> executor = AWAKE
  :: executor == DOZING && STEP(END_A_DOZE_BY_TIMER) -> executor = AWAKE
  :: atomic { anyThread(isDead) -> fate[(isDead(0) -> 0 : 1)] = BURIED }
     if :: STEP(COLLECT_AFTER_A_DEATH) -> collect() :: else fi
  :: timeout -> break
  od;

  assert(!anyThread(isUnheard))
}

init {
  atomic { readWithout; run Thread(0); run Thread(1); run Executor() }
  strike()
}
