import { jobFor, shortcut } from './cpu-work.js';
import type { TaskName } from './pool.js';

/** What is sent, and what must come back. */
export interface Workload<A = unknown> {
  readonly task: TaskName;
  readonly inFlight: number;
  /** A sample ends on a multiple of this many tasks, and the clock is read no more often. */
  readonly stride: number;
  /** Makes a new argument for the task with this index. */
  make(index: number): A;
  accepts(result: unknown, argument: A, index: number): boolean;
}

const SMALL = { task: 'echo', inFlight: 256, stride: 64 } as const;
const LARGE = { task: 'echo', inFlight: 16, stride: 1 } as const;

export function numbers(): Workload<number> {
  return { ...SMALL, make: (index) => index, accepts: (result, argument) => result === argument };
}

interface Order {
  id: number;
  customer: string;
  paid: boolean;
  tags: string[];
  place: { lat: number; lon: number };
}

export function records(): Workload<Order> {
  return {
    ...SMALL,
    make: (id) => ({
      id,
      customer: `customer-${id}`,
      paid: id % 2 === 0,
      tags: ['new', 'gift'],
      place: { lat: id / 7, lon: -id / 3 },
    }),
    accepts(result, sent) {
      const { id, customer, paid, tags, place } = result as Order;
      const flatFields = id === sent.id && customer === sent.customer && paid === sent.paid;
      const sameTags = tags.length === 2 && tags[0] === sent.tags[0] && tags[1] === sent.tags[1];
      const samePlace = place.lat === sent.place.lat && place.lon === sent.place.lon;
      return result !== sent && flatFields && sameTags && samePlace;
    },
  };
}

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

export function buffers(task: 'echo' | 'move'): Workload<Uint8Array> {
  const length = 2 ** 20;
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

export function cpu(microseconds: number, stepsPerMicrosecond: number): Workload<number> {
  const steps = Math.round(microseconds * stepsPerMicrosecond);
  const expected = shortcut(steps);
  return {
    ...(microseconds >= 1000 ? LARGE : SMALL),
    task: 'burn',
    make: (index) => jobFor(steps, index),
    accepts: (result, _job, index) => result === expected(index),
  };
}

/** One 20 ms task in each hundred, the rest 20 µs. */
export function mix(stepsPerMicrosecond: number): Workload<number> {
  const [short, long] = [cpu(20, stepsPerMicrosecond), cpu(20_000, stepsPerMicrosecond)];
  // Its place varies, or a pool that deals tasks out in turn would give every long one to the same thread.
  const kindOf = (index: number): Workload<number> =>
    index % 100 === (Math.floor(index / 100) * 37) % 100 ? long : short;
  return {
    ...short,
    stride: 100,
    make: (index) => kindOf(index).make(index),
    accepts: (result, job, index) => kindOf(index).accepts(result, job, index),
  };
}
