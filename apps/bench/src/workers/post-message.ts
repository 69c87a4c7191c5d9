import { parentPort } from 'node:worker_threads';
import { orders } from './tasks.js';

parentPort!.on('message', (count: number) => {
  for (const order of orders(count)) parentPort!.postMessage(order);
});
