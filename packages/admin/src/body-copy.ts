import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';

export const MOST_BYTES = 16 * 1024;

let copies: WeakMap<IncomingMessage, Buffer> | undefined;

/**
 * From now on, keeps a copy of each change request's body as the host reads it. Fastify puts what it has
 * parsed out of a handler's reach, and a form parser rewrites JSON that `curl -d` has called a form.
 */
export function copyBodies(): void {
  if (copies) return;
  const kept = (copies = new WeakMap<IncomingMessage, Buffer>());
  subscribe('http.server.request.start', (message) => {
    const { request } = message as { request: IncomingMessage };
    if (request.method !== 'POST' || !request.url?.includes('/actuator/threadpool/set')) return;
    // Unlike `on`, this does not start the flow.
    request.prependListener('data', (chunk: Buffer | string) => {
      const thrownAway = request.readableFlowing && request.listenerCount('data') === 1;
      const before = kept.get(request) ?? Buffer.alloc(0);
      if (thrownAway || before.length > MOST_BYTES) return;
      kept.set(request, Buffer.concat([before, Buffer.from(chunk)]));
    });
  });
}

/** It ends soon after `MOST_BYTES`. */
export function copyOfBody(request: IncomingMessage): Buffer | undefined {
  return copies?.get(request);
}
