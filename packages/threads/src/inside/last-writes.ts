import { now, RealTimer } from '@threadmill/core/internal';

/** The longest that a thread waits for its writes. */
const LONGEST_MS = 2_000;
/** And it is done by this long after it was told to stop, so that it is not killed for being late. */
const DEADLINE_MS = 4_500;
/** A logger that finds its pipe full tries again after 100 ms. */
const QUIET_MS = 150;
const LOOK_EVERY_MS = 2;

const REQUEST = /Req|WriteWrap|ShutdownWrap|ConnectWrap/;

/**
 * Call when told to stop. After the function that it returns, the thread ends by itself once nothing is
 * pending. If a server or an interval keeps it alive, it exits when no I/O request has been seen for a while.
 */
export function exitWhenQuiet(): () => void {
  const deadline = now() + DEADLINE_MS;
  return () => {
    const latest = Math.min(deadline, now() + LONGEST_MS);
    let busyAt = now();
    const look = (): void => {
      if (process.getActiveResourcesInfo().some((type) => REQUEST.test(type))) busyAt = now();
      if (now() > Math.min(latest, busyAt + QUIET_MS)) process.exit(0);
      new RealTimer(LOOK_EVERY_MS, look);
    };
    look();
  };
}
