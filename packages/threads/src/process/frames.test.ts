import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyOddValue, expectSameGraph } from '../../test/values.js';
import { encodeFrame, FrameReader } from './frames.js';

const HEAD = { kind: 0, id: 1 };

function read(frame) {
  let values;
  new FrameReader((each) => (values = each.values())).push(frame);
  return values;
}

test("what goes in V8's format is read back as structuredClone would give it", () => {
  const property = fc.property(anyOddValue, (value) => {
    expectSameGraph(read(encodeFrame(HEAD, [[value]], [new ArrayBuffer(1)])), structuredClone([[value]]));
  });
  fc.assert(property, { seed: 1, numRuns: 1_000 });
});

test.each([70_000, 300_000, 5_000_000])('the frame for %i bytes of floats is hardly longer', (size) => {
  const floats = Array.from({ length: size / 8 }, (_, index) => index + 0.5);
  const frame = encodeFrame(HEAD, [floats]);
  expect(frame.length).toBeLessThan(size + 100);
  expect(read(frame)[0].join() === floats.join()).toBe(true);
});
