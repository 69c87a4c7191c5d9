import { parentPort } from 'node:worker_threads';
import { expose } from 'comlink';
import { endpointOf } from '../comlink-endpoint.js';
import { countBy } from './tasks.js';

expose(countBy, endpointOf(parentPort!));
