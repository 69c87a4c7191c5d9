import { once } from 'node:events';
import { createServer } from 'node:net';
import { taskModule } from 'threadmill';

export const tasks = taskModule(new URL('./tasks.js', import.meta.url));

/** Holds tasks on a loopback socket, which works the same from a thread, a process or the event loop. */
export async function openGates() {
  const starts = [];
  const sockets = new Set();
  const arrivals = new Map();
  const arrival = (id) => {
    if (!arrivals.has(id)) {
      const entry = {};
      entry.promise = new Promise((resolve) => (entry.resolve = resolve));
      arrivals.set(id, entry);
    }
    return arrivals.get(id);
  };
  const server = createServer((socket) => {
    sockets.add(socket);
    // A thread that is ended resets its connections.
    socket.on('error', () => {});
    socket.once('data', (data) => {
      const id = JSON.parse(String(data));
      starts.push(id);
      arrival(id).resolve(socket);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    port,
    /** The ids of the tasks that have started, in order. */
    starts,
    task: (id) => tasks.gated(port, id),
    /** One that ignores an interrupt. */
    deafTask: (id) => tasks.gated(port, id, true),
    started: (...ids) => Promise.all(ids.map((id) => arrival(id).promise)),
    /** Takes effect when the task starts, if it has not yet. */
    open: (id, verdict = 'finish') => void arrival(id).promise.then((socket) => socket.end(verdict)),
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
