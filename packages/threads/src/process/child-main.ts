import { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { MessageChannel, Worker } from 'node:worker_threads';
import watchdogSource from 'embed:./child-watchdog.ts';
import { removeEvalGlobals } from '../inside/thread-life.js';
import { sendOutputAsNotes } from '../inside/thread-output.js';
import { BEFORE_FIRST_ID } from '../wire/sent-jobs.js';
import { ChildLoop } from './child-loop.js';
import { LAST_TAKEN, ORDERS_FD } from './protocol.js';

const words = new Int32Array(new SharedArrayBuffer(8));
const { port1, port2 } = new MessageChannel();
words[LAST_TAKEN] = BEFORE_FIRST_ID;
// With no flags and no environment, it loads none of the program's preloads.
new Worker(watchdogSource, {
  eval: true,
  execArgv: [],
  env: {},
  workerData: { words, port: port2 },
  transferList: [port2],
  stdout: true,
  stderr: true,
}).unref();

removeEvalGlobals();

// A terminal signals every process of its group. What that means is for the parent to decide.
for (const signal of ['SIGINT', 'SIGHUP', process.platform === 'win32' ? 'SIGBREAK' : 'SIGQUIT']) {
  process.on(signal, () => {});
}

const orders = new Socket({ fd: ORDERS_FD, readable: true, writable: false });
const loop = new ChildLoop({
  words,
  port: port1,
  briefed: (link, { profile }) =>
    sendOutputAsNotes(link, profile, (fd) => Object.assign(new Writable({ decodeStrings: false }), { fd })),
  letGo: () => orders.unref(),
});
orders.on('data', loop.read).on('error', () => {});
