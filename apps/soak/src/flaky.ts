// A task module that fails to load on every other thread.
import { threadId } from 'node:worker_threads';

export { echo } from './tasks.js';

if (threadId % 2 === 0) throw new Error('connection refused');
