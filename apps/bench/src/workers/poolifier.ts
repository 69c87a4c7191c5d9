import { ThreadWorker, type TaskFunction } from 'poolifier';
import * as tasks from './tasks.js';

// poolifier can transfer an argument but not a result, so `move` copies on the way back.
export default new ThreadWorker({ ...tasks, move: tasks.echo } as unknown as Record<string, TaskFunction>);
