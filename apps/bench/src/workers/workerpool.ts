import workerpool from 'workerpool';
import * as tasks from './tasks.js';

workerpool.worker({
  ...tasks,
  move: (bytes: Uint8Array<ArrayBuffer>) => new workerpool.Transfer(bytes, [bytes.buffer]),
});
