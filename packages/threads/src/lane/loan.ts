import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Job } from '@threadmill/core';
import { transferList } from '@threadmill/core/internal';

/** Past this, copying a job's buffers costs more than moving them. */
const MOST_BYTES = 256 * 1024;

/** Of all pools: a buffer that two jobs list must reach only the first that starts. */
const lent = new WeakSet<ArrayBuffer>();
let closedPort: MessagePort | undefined;

/** Frees the memory at once, where `structuredClone` would leave it to the garbage collector. */
function detach(buffer: ArrayBuffer & { transfer?(length: number): unknown }): void {
  if (buffer.transfer) return void buffer.transfer(0);
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  closedPort.postMessage(undefined, [buffer]);
}

/**
 * Moving a buffer takes an exchange with the thread that has claimed its job. A modest one is lent instead: a copy is
 * published, and the original is detached once the job is claimed, which cannot be told from a move.
 */
export class Loan {
  readonly buffers: readonly ArrayBuffer[];

  private constructor(buffers: readonly ArrayBuffer[]) {
    this.buffers = buffers;
    for (const buffer of buffers) lent.add(buffer);
  }

  /** Whatever is amiss with the list is left for a real move to refuse. */
  static of(job: Job): Loan | undefined {
    const buffers = transferList(job.transfer);
    let bytes = 0;
    for (const buffer of buffers) {
      if (!(buffer instanceof ArrayBuffer) || buffer.byteLength === 0 || lent.has(buffer)) return undefined;
      bytes += buffer.byteLength;
    }
    return bytes <= MOST_BYTES ? new Loan(buffers) : undefined;
  }

  cancel(): void {
    for (const buffer of this.buffers) lent.delete(buffer);
  }

  complete(): void {
    for (const buffer of this.buffers) {
      try {
        detach(buffer);
      } catch {
        // Its owner has moved it meanwhile, or it is WebAssembly's. The task has its copy.
      }
    }
  }
}
