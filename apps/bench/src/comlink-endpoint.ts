import { createRequire } from 'node:module';
import type { MessagePort, Worker } from 'node:worker_threads';
import type { Endpoint } from 'comlink';

/** comlink's adapter for Node, whose types do not match its module format. */
export const endpointOf = createRequire(import.meta.url)('comlink/dist/umd/node-adapter.js') as (
  port: MessagePort | Worker,
) => Endpoint;
