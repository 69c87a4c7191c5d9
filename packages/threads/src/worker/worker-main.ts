import { workerData } from 'node:worker_threads';
import { removeEvalGlobals } from '../inside/thread-life.js';
import { sendOutputAsNotes } from '../inside/thread-output.js';
import { WorkerLoop, type WorkerBrief } from './worker-loop.js';

const brief = (workerData as { threadmill: WorkerBrief }).threadmill;
const loop = new WorkerLoop(brief);

removeEvalGlobals();
sendOutputAsNotes(loop.link, brief.profile);
void loop.start();
