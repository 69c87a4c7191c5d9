/*
 * What both models share. Each statement that touches shared memory is one `Atomics` call in the code. A word that
 * is waited on is two bits: whether it has changed since it was read, and whether somebody waits.
 *
 * A model numbers the steps that it cannot do without. `check.sh` names one to leave out, or 0, in the environment,
 * so that one compilation serves every search.
 */
byte without;
#define STEP(name) (without != name)
#define readWithout c_code { now.without = atoi(getenv("WITHOUT")); }

#define THREADS 2
#define anyThread(is) (is(0) || is(1))

mtype = { WELL, STALLED, DEAD, BURIED };
mtype fate[THREADS] = WELL;
#define isStalled(t) (fate[t] == STALLED)
#define isDead(t) (fate[t] == DEAD)

/* At any moment, one thread may stall for ever or die. */
inline strike() {
  if
  :: fate[0] = STALLED
  :: fate[1] = STALLED
  :: fate[0] = DEAD
  :: fate[1] = DEAD
  :: skip
  fi
}
