import { workerData } from 'node:worker_threads';
import { removeEvalGlobals } from '../inside/thread-life.js';
import { sendOutputAsNotes } from '../inside/thread-output.js';
import { handleUncaughtOnce } from './uncaught-once.js';
import { WorkerLoop, type WorkerBrief } from './worker-loop.js';

const brief = (workerData as { threadmill: WorkerBrief }).threadmill;
const loop = new WorkerLoop(brief);

removeEvalGlobals();
handleUncaughtOnce();
sendOutputAsNotes(loop.link, brief.profile);
void loop.start();
