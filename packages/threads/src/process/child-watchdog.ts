// A second thread in each child process. It hears the parent even while a task never yields.
import { Socket } from 'node:net';
import { workerData, type MessagePort } from 'node:worker_threads';
import { postOrder } from '../inside/order-port.js';
import { recallJobs } from '../wire/sent-jobs.js';
import { INTERRUPT, LAST_TAKEN, LIFELINE_FD } from './protocol.js';

const { words, port } = workerData as { words: Int32Array; port: MessagePort };
const lifeline = new Socket({ fd: LIFELINE_FD, readable: true, writable: true });

lifeline.on('readable', () => {
  for (let bytes: Buffer | null; (bytes = lifeline.read(8) as Buffer | null)?.length === 8;) {
    const [kind, id = 0] = new Int32Array(new Uint8Array(bytes!).buffer);
    if (kind === INTERRUPT) postOrder(port, words, { kind: 'interrupt', id });
    else lifeline.write(new Uint8Array(Int32Array.of(recallJobs(words, LAST_TAKEN, id)).buffer));
  }
});

// The system closes the parent's end however the parent dies.
const die = (): void => void process.kill(process.pid, 'SIGKILL');
lifeline.on('end', die).on('error', die);
