import { jobFor, shortcut } from '../cpu-work.js';
import { order, type Order } from '../workers/tasks.js';
import { LARGE, SMALL, type Workload } from './workload.js';

export function numbers(): Workload<number> {
  return { ...SMALL, make: (index) => index, accepts: (result, argument) => result === argument };
}

export function records(): Workload<Order> {
  return {
    ...SMALL,
    make: order,
    accepts(result, sent) {
      const { id, customer, paid, tags, place } = result as Order;
      const flatFields = id === sent.id && customer === sent.customer && paid === sent.paid;
      const sameTags = tags.length === 2 && tags[0] === sent.tags[0] && tags[1] === sent.tags[1];
      const samePlace = place.lat === sent.place.lat && place.lon === sent.place.lon;
      return result !== sent && flatFields && sameTags && samePlace;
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

/** Numbers, one at a time, on a task that other loads can share. */
export function roundTrips(): Workload<number> {
  return { ...numbers(), task: 'burnOrEcho', inFlight: 1, make: (index) => jobFor(0, index) };
}

/** Each task takes `items` of another workload's arguments, and gives as many results. */
export function lists<A>(each: Workload<A>, items: number): Workload<A[]> {
  return {
    ...LARGE,
    task: each.task,
    make(index) {
      const list: A[] = [];
      for (let n = 0; n < items; n++) list.push(each.make(index + n));
      return list;
    },
    accepts: (result, sent, index) =>
      Array.isArray(result) &&
      result.length === items &&
      sent.every((item, n) => each.accepts(result[n], item, index + n)),
  };
}

export function waits(): Workload<number> {
  return { ...numbers(), task: 'wait' };
}

/** Each task streams this many records, and the contender collects them. */
export function streams(items: number): Workload<number> {
  const each = records();
  return {
    task: 'orders',
    inFlight: 2,
    stride: 1,
    items,
    make: () => items,
    accepts: (result) =>
      Array.isArray(result) &&
      result.length === items &&
      result.every((got, id) => each.accepts(got, order(id), id)),
  };
}

/** Each task makes this many calls, one after another, to a function that adds 1. */
export function callbacks(items: number): Workload<number> {
  return {
    task: 'countBy',
    inFlight: 2,
    stride: 1,
    items,
    make: () => items,
    accepts: (result) => result === items,
  };
}
