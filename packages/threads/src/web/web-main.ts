import type { Endpoint, ToWorker, WebBrief, WorkerEvent } from './protocol.js';
import { WebLoop } from './web-loop.js';

const self = globalThis as object as Endpoint;
const post = self.postMessage.bind(self);
let loop: WebLoop | undefined;

function read(event: WorkerEvent): void {
  // Libraries that find themselves in a worker listen for messages of their own.
  event.stopImmediatePropagation();
  if (loop) loop.read(event.data as ToWorker | null);
  else loop = new WebLoop(event.data as WebBrief, post);
}

self.addEventListener('message', read);
self.addEventListener('messageerror', read);
