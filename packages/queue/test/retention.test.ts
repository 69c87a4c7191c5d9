import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { RingBuffer } from '../src/ring-buffer.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

it('keeps no reference to an item that has left the ring', async () => {
  const ring = new RingBuffer();
  const references = Array.from({ length: 6 }, () => {
    const item = {};
    ring.add(item);
    return new WeakRef(item);
  });
  ring.shift();
  ring.remove(references[3].deref());
  ring.shift();
  ring.pop();
  // A WeakRef holds its target until the current job ends.
  await setImmediate();
  collectGarbage();
  expect(references.map((each) => each.deref() !== undefined)).toEqual([
    false,
    false,
    true,
    false,
    true,
    false,
  ]);
  expect(ring.size).toBe(2);
});
