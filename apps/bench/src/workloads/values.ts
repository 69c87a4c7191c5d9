import { LARGE, SMALL, type Workload } from './workload.js';

export function strings(length: number): Workload<string> {
  return {
    ...(length > 10_000 ? LARGE : SMALL),
    make: (index) => String(index).padEnd(length, 'lorem ipsum '),
    accepts: (result, argument) => result === argument,
  };
}

export function maps(): Workload<Map<string, number>> {
  const keys = Array.from({ length: 10 }, (_, n) => `key-${n}`);
  return {
    ...SMALL,
    make: (index) => new Map(keys.map((key, n) => [key, index + n])),
    accepts: (result, sent, index) =>
      result instanceof Map &&
      result !== sent &&
      result.size === keys.length &&
      keys.every((key, n) => result.get(key) === index + n),
  };
}

export function buffers(task: 'echo' | 'move', length: number): Workload<Uint8Array> {
  const fillOf = (index: number): number => 1 + (index % 255);
  return {
    ...LARGE,
    task,
    make: (index) => new Uint8Array(length).fill(fillOf(index)),
    accepts(result, sent, index) {
      if (!(result instanceof Uint8Array) || result === sent || result.length !== length) return false;
      // One byte in each page: reading them all would cost more than the copy being measured.
      for (let at = 4095; at < length; at += 4096) if (result[at] !== fillOf(index)) return false;
      return sent.length === (task === 'move' ? 0 : length);
    },
  };
}

class Point {
  constructor(
    readonly x: number,
    readonly y: number,
    readonly label: string,
  ) {}
}

export function instances(): Workload<Point> {
  return {
    ...SMALL,
    make: (index) => new Point(index, index / 3, 'stop'),
    accepts(result, sent) {
      const { x, y, label } = result as Point;
      return result !== sent && x === sent.x && y === sent.y && label === sent.label;
    },
  };
}

export function arrayBuffers(): Workload<ArrayBuffer> {
  return {
    ...SMALL,
    make: (index) => new Int32Array(16).fill(index + 1).buffer,
    accepts: (result, sent, index) =>
      result instanceof ArrayBuffer &&
      result !== sent &&
      result.byteLength === 64 &&
      new Int32Array(result)[15] === index + 1,
  };
}

export function patterns(): Workload<{ id: number; pattern: RegExp }> {
  return {
    ...SMALL,
    make: (id) => ({ id, pattern: /^order-\d+$/i }),
    accepts(result, sent) {
      const { id, pattern } = result as typeof sent;
      return (
        result !== sent && id === sent.id && pattern.source === sent.pattern.source && pattern.ignoreCase
      );
    },
  };
}

export function smallBuffers(): Workload<{ id: number; body: Buffer }> {
  return {
    ...SMALL,
    make: (id) => ({ id, body: Buffer.from(`the body of message ${id}`) }),
    accepts(result, sent) {
      const { id, body } = result as typeof sent;
      return result !== sent && id === sent.id && sent.body.equals(body);
    },
  };
}

export function floats(length: number): Workload<number[]> {
  const base = Array.from({ length }, (_, n) => Math.sin(n + 1));
  return {
    ...LARGE,
    make: (index) => base.with(0, index + 0.5),
    accepts(result, sent) {
      if (!Array.isArray(result) || result === sent || result.length !== length) return false;
      for (let n = 0; n < length; n++) if (result[n] !== sent[n]) return false;
      return true;
    },
  };
}

export function failures(): Workload<number> {
  return {
    ...SMALL,
    task: 'fail',
    throws: true,
    make: (index) => index,
    accepts: (error, index) => error instanceof Error && error.message === `No order ${index}`,
  };
}
