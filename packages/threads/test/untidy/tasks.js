import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { currentTask } from '@threadmill/core/task';

const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

export const echo = (value) => value;
export const threadName = () => currentTask().threadName;
export const length = (bytes) => bytes.length;
let value;
export const keep = (given) => void (value = given);
export const kept = () => value;
export const block = (ms) => void pause(ms);

/** Files are the one way to signal that works across processes while both sides are blocked. */
export function blockUntilFile(path) {
  while (!fs.existsSync(path)) pause(2);
}

/** Once `go` exists, a timer marks `stuck`, then does the harm. */
function leave({ go, stuck }, harm) {
  const timer = setInterval(() => {
    if (!fs.existsSync(go)) return;
    clearInterval(timer);
    fs.writeFileSync(stuck, '');
    harm();
  }, 2);
  return threadName();
}
export const leaveBlocker = (files) => leave(files, () => blockUntilFile(files.free));
export const leaveExit = (files) => leave(files, () => (blockUntilFile(files.free), process.exit(1)));
export const leaveExitOn = (filesByThread) => leaveExit(filesByThread[threadName()]);
export const leaveThrow = (files) =>
  leave(files, () => {
    throw new Error('left over');
  });

let connection;
/** The first call opens a connection, which the later ones share. */
export async function askEchoServer(throws) {
  if (!connection) {
    const server = net.createServer((peer) => peer.pipe(peer)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    connection = net.connect(server.address().port, '127.0.0.1');
  }
  await new Promise((resolve) => {
    connection.once('data', () => {
      if (throws) throw new Error('bad reply');
      resolve();
    });
    connection.write('?');
  });
}

export function forgetAwait() {
  void Promise.reject(new Error('forgotten'));
}

export const call = async (fn) => (await fn(), threadName());

export function flood(count) {
  const task = currentTask();
  for (let n = 0; n < count; n++) task.progress(n);
  return 'done';
}

/** Writes how far it has got at every 500th. */
export function floodAndTally(count, path) {
  for (let n = 0; n < count; n++) {
    if (n % 500 === 0) fs.writeFileSync(`${path}.new`, `${n}`);
    if (n % 500 === 0) fs.renameSync(`${path}.new`, path);
    currentTask().progress(n);
  }
}

export function markWhenDone(path) {
  fs.writeFileSync(path, '');
  return 'in time';
}
