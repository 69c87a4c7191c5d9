import { parentPort, workerData } from 'node:worker_threads';
import { Outbox } from '../lane/outbox.js';
import type { Note } from '../wire/messages.js';
import { removeEvalGlobals, ThreadLife } from '../inside/thread-life.js';
import { WorkerLoop, type WorkerBrief } from './worker-loop.js';
import { sendOutputAsNotes } from '../inside/thread-output.js';

const brief = (workerData as { threadmill: WorkerBrief }).threadmill;
const outbox = new Outbox(brief.address);
const say = (note: Note): void => outbox.note(note);
const life = new ThreadLife(brief.profile, say);
const loop = new WorkerLoop(brief, outbox, life);

removeEvalGlobals();
sendOutputAsNotes(say);

// This listener is also what keeps the thread alive while it is parked.
parentPort?.on('message', (order: 'interrupt' | 'stop') => {
  if (order === 'interrupt') loop.runner.deliverInterrupt();
  else void life.finish().then(() => process.exit(0));
});

void life.start().then((ready) => (ready ? loop.beginSlice() : process.exit(1)));
