import { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import watchdogSource from 'embed:./child-watchdog.ts';
import { FrameReader } from './frames.js';
import { ORDERS_FD, type ChildBrief, type Order } from './protocol.js';
import { ChildLoop, say } from './child-loop.js';
import { removeEvalGlobals } from '../inside/thread-life.js';
import { sendOutputAsNotes } from '../inside/thread-output.js';

const interruptedJob = new Int32Array(new SharedArrayBuffer(4));
// With no flags and no environment, it loads none of the program's preloads.
const watchdog = new Worker(watchdogSource, {
  eval: true,
  execArgv: [],
  env: {},
  workerData: interruptedJob,
  stdout: true,
  stderr: true,
});
let loop: ChildLoop | undefined;

removeEvalGlobals();
sendOutputAsNotes(say, (fd) => Object.assign(new Writable({ decodeStrings: false }), { fd }));
watchdog.on('message', () => loop?.runner.deliverInterrupt());

// A terminal signals every process of its group. What that means is for the parent to decide.
for (const signal of ['SIGINT', 'SIGHUP', process.platform === 'win32' ? 'SIGBREAK' : 'SIGQUIT']) {
  process.on(signal, () => {});
}

const orders = new FrameReader<Order>(({ head, readBody }) => {
  if (head === 'job') return loop?.run(readBody);
  if (head === 'stop') return void loop?.life.finish().then(() => process.exit(0));
  loop = new ChildLoop(readBody() as ChildBrief, interruptedJob);
  void loop.life.start().then((ready) => ready || process.exit(1));
});
new Socket({ fd: ORDERS_FD, readable: true, writable: false }).on('data', orders.push).on('error', () => {});
