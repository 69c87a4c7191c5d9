import { Backlog } from '../pool/backlog.js';
import { Census } from '../pool/census.js';
import { Lifecycle } from '../pool/lifecycle.js';
import { Notifier } from '../pool/notifier.js';
import { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { TaskOwner } from '../pool/pool-task.js';
import { Reconciler } from '../pool/reconciler.js';
import { ThreadSet } from '../pool/thread-set.js';
import { Admission } from './admission.js';
import { Broadcasts } from './broadcasts.js';
import { CallerRuns } from './caller-runs.js';
import { Cancellation } from './cancellation.js';
import { Dispatcher } from './dispatcher.js';
import { Intake } from './intake.js';
import { KeepAlive } from './keep-alive.js';
import { KeptBroadcasts } from './kept-broadcasts.js';
import { LoadRetries } from './load-retries.js';
import { queuesInUse } from './read-options.js';
import { Shortcut } from './shortcut.js';
import { Sizing } from './sizing.js';
import { specimens } from './specimens.js';
import { StallWatch } from './stall-watch.js';
import { TaskMessages } from './task-messages.js';
import { TaskRuns } from './task-runs.js';
import { Timeouts } from './timeouts.js';
import { WaitingRoom } from './waiting-room.js';
import { countPoolWithThreads } from './warnings.js';

/** Makes an executor's parts. Each is given those above it that it uses; a callback is the only way back down. */
// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- the list at its end is the type
export function assemble(executor: object, config: PoolConfig) {
  const { threadFactory, queue } = config;

  // The parts that keep the books.
  const notifier = new Notifier(config.name);
  const tidy = (): unknown => {
    backlog.close();
    queuesInUse().delete(queue);
    return config.terminated?.call(undefined);
  };
  const lifecycle = new Lifecycle(notifier, tidy, threadFactory.daemon);
  const outcomes: Outcomes = new Outcomes(notifier, (tasks, cause) => cancellation.signalled(tasks, cause));
  const lane = threadFactory.openLane?.((inPassing) => {
    outcomes.announceWithheld();
    if (reconciler.collectNews() || !shortcut.step(inPassing === true)) reconciler.reconcile(false);
    else notifier.flush();
  });
  const reconciler: Reconciler = new Reconciler(notifier, lane, () => dispatcher.step());
  const backlog: Backlog = new Backlog(queue, lane, {
    taken: (task) => cancellation.takenFromQueue(task),
    report: (error) => notifier.report(error),
  });
  const threads: ThreadSet = new ThreadSet(
    { config, notifier, reconciler, lane },
    {
      replays: () => kept.replays(),
      jobEvents: (thread) => runs.jobEvents(thread),
      stopping: (thread) => stallWatch.stopping(thread),
      exited: (thread) => stallWatch.forget(thread),
      died: (...death) => runs.died(...death),
      cannotStart: (error, awaited) => cancellation.noThreadCanStart(error, awaited),
    },
  );
  const census = new Census({ config, lifecycle, backlog, threads, outcomes });
  const books = { config, notifier, lifecycle, reconciler, backlog, threads, outcomes, census };

  // The parts that decide.
  const cancellation = new Cancellation(books);
  const timeouts: Timeouts = new Timeouts({
    ...books,
    cancellation,
    recall: (thread, done) => runs.recall(thread, done),
  });
  const loadRetries = new LoadRetries(threads);
  const messages = new TaskMessages({ notifier, reconciler, cancellation, timeouts, loadRetries });
  const owner: TaskOwner = {
    refresh: () => reconciler.reconcile(),
    cancel: (task, mayInterrupt) => cancellation.cancel(task, mayInterrupt),
    hear: (task, saying, values, answer) => messages.hear(task, saying, values, answer),
  };
  const intake = new Intake({ ...books, owner, timeouts });
  const runs: TaskRuns = new TaskRuns({ ...books, cancellation, timeouts, messages, loadRetries });
  const callerRuns = new CallerRuns({ ...books, timeouts, messages });
  const kept = new KeptBroadcasts(notifier);
  const broadcasts = new Broadcasts({ ...books, intake, cancellation, callerRuns, kept });
  const stallWatch = new StallWatch({ ...books, runs });
  const keepAlive = new KeepAlive(books);
  const sizing = new Sizing({ ...books, keepAlive });
  const waitingRoom = new WaitingRoom(census, reconciler, queue.setCapacity !== undefined);
  const shortcut = new Shortcut({ ...books, stallWatch, keepAlive });
  const dispatcher = new Dispatcher({
    ...books,
    runs,
    broadcasts,
    stallWatch,
    sizing,
    keepAlive,
    waitingRoom,
    shortcut,
    countAsOpen: (open) => countPoolWithThreads(executor, config, open),
  });
  const admission = new Admission({ ...books, waitingRoom, shortcut, publish: () => dispatcher.publish() });

  queuesInUse().add(queue);
  return {
    ...books,
    lane,
    owner,
    cancellation,
    timeouts,
    intake,
    callerRuns,
    broadcasts,
    sizing,
    waitingRoom,
    admission,
    shortcut,
    specimens: specimens(owner),
  };
}
