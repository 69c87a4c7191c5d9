import type { Pool, PoolRequest } from './pool.js';

const features = () => import('./pools/threadmill-features.js');

/** Each is imported on demand, so a process loads one library, and loading it can be timed. */
export const CONTENDERS = {
  threadmill: async (request) => (await import('./pools/threadmill.js')).open(request),
  'threadmill-priority': async (request) =>
    (await import('./pools/threadmill.js')).openWithPriorities(request),
  'threadmill-metrics': async (request) =>
    (await import('./pools/threadmill.js')).open(request, { metrics: true }),
  baseline: async (request) =>
    (await import('./pools/threadmill.js')).open(request, { checkout: request.baseline }),
  piscina: async (request) => (await import('./pools/piscina.js')).open(request),
  'piscina-tuned': async (request) => (await import('./pools/piscina.js')).open(request, true),
  tinypool: async (request) => (await import('./pools/tinypool.js')).open(request),
  'tinypool-tuned': async (request) => (await import('./pools/tinypool.js')).open(request, true),
  poolifier: async (request) => (await import('./pools/poolifier.js')).open(request),
  'poolifier-queue': async (request) => (await import('./pools/poolifier.js')).open(request, 1),
  'poolifier-tuned': async (request) =>
    (await import('./pools/poolifier.js')).open(request, request.concurrency ?? 64),
  workerpool: async (request) => (await import('./pools/workerpool.js')).open(request),
  'threadmill-event-loop': async (request) => (await import('./pools/same-thread.js')).threadmill(request),
  'p-limit': async (request) => (await import('./pools/same-thread.js')).pLimit(request),
  'p-queue': async (request) => (await import('./pools/same-thread.js')).pQueue(request),
  inline: async (request) => (await import('./pools/same-thread.js')).inline(request),
  'threadmill-concurrent': async (request) => (await features()).concurrent(request, 'workers'),
  'threadmill-processes': async (request) => (await features()).concurrent(request, 'processes'),
  'tinypool-processes': async (request) =>
    (await import('./pools/tinypool.js')).open(request, true, 'child_process'),
  'threadmill-map-all': async (request) => (await features()).mapAll(request),
  'threadmill-map': async (request) => (await features()).map(request),
  'plain-loop': async (request) => (await import('./pools/same-thread.js')).plainLoop(request),
  'threadmill-stream': async (request) => (await features()).stream(request),
  'post-message': async (request) => (await import('./pools/bare-workers.js')).postMessage(request),
  'threadmill-callback': async (request) => (await features()).callbacks(request),
  comlink: async (request) => (await import('./pools/bare-workers.js')).comlink(request),
} satisfies Record<string, (request: PoolRequest) => Promise<Pool>>;

export type Contender = keyof typeof CONTENDERS;

export const PEERS: readonly Contender[] = [
  'piscina',
  'piscina-tuned',
  'tinypool',
  'tinypool-tuned',
  'poolifier',
  'poolifier-queue',
  'poolifier-tuned',
  'workerpool',
];
