// A second thread in each child process. It hears the parent even while a task never yields.
import { Socket } from 'node:net';
import { parentPort, workerData } from 'node:worker_threads';
import { LIFELINE_FD } from './protocol.js';

const interruptedJob = workerData as Int32Array;
const lifeline = new Socket({ fd: LIFELINE_FD, readable: true, writable: false });

lifeline.on('readable', () => {
  for (let bytes: Buffer | null; (bytes = lifeline.read(4) as Buffer | null)?.length === 4;) {
    Atomics.store(interruptedJob, 0, new Int32Array(new Uint8Array(bytes!).buffer)[0]!);
    parentPort?.postMessage('interrupt');
  }
});

// The system closes the parent's end however the parent dies.
const die = (): void => void process.kill(process.pid, 'SIGKILL');
lifeline.on('end', die).on('error', die);
