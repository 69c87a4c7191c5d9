import { expect } from 'vitest';

function seededRandom(seed) {
  return (bound) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * bound);
  };
}

/**
 * Drives an unbounded queue and an array through the same long run of steps that need no wait. The run
 * swells and empties in turn, with a new mix of steps each time, so that stores grow, wrap and shrink.
 */
function compareWithArray(queue, { seed, peak, item, overtakes = () => false }) {
  const random = seededRandom(seed);
  const model = [];
  const heard = [];
  const left = [];
  let nextId = 0;
  let lookedAhead = 0;
  queue.onRemove((gone) => heard.push(gone));

  const same = (actual, expected, step) => {
    if (!Object.is(actual, expected)) expect(actual, `${step}, seed ${seed}`).toBe(expected);
  };
  const leave = (index) => {
    if (index < 0 || index >= model.length) return undefined;
    left.push(model[index]);
    return model.splice(index, 1)[0];
  };
  const newItem = (repeats) =>
    model.length > 0 && random(10) < repeats ? model[random(model.length)] : item(nextId++, random);
  const remove = (target) => {
    const found = leave(model.findIndex((each) => Object.is(each, target))) !== undefined;
    same(queue.remove(target), found, 'remove');
  };

  const adds = [
    (added) => {
      const index = model.findIndex((queued) => overtakes(added, queued));
      model.splice(index < 0 ? model.length : index, 0, added);
      same(queue.offer(added), true, 'offer');
    },
    queue.offerFirst && ((added) => same(queue.offerFirst(added), model.unshift(added) > 0, 'offerFirst')),
  ].filter(Boolean);
  const removals = [
    () => same(queue.poll(), leave(0), 'poll'),
    () => remove(model[random(model.length)]),
    () => remove(model[Math.min(lookedAhead, model.length - 1)]),
    () => remove(model.at(-1 - random(3))),
    queue.evict && (() => same(queue.evict(), leave(model.length - 1), 'evict')),
    queue.pollLast && (() => same(queue.pollLast(), leave(model.length - 1), 'pollLast')),
  ].filter(Boolean);
  const some = (steps) => [steps[random(steps.length)], ...steps.filter(() => random(3) === 0)];

  for (let phase = 0; phase < 12; phase++) {
    const growing = phase % 2 === 0;
    const goal = growing ? peak : random(2) * random(peak / 8);
    const [phaseAdds, phaseRemovals, repeats] = [some(adds), some(removals), random(2) * 4];
    const looksUp = random(2) === 0;
    while (growing ? model.length < goal : model.length > goal) {
      if (random(10) < (growing ? 7 : 3)) phaseAdds[random(phaseAdds.length)](newItem(repeats));
      else phaseRemovals[random(phaseRemovals.length)]();

      lookedAhead = random(50) === 0 ? random(model.length + 1) : Math.max(0, lookedAhead + random(3) - 1);
      for (const index of [lookedAhead - 1, lookedAhead]) same(queue.peekAt(index), model[index], 'peekAt');
      same(queue.peek(), model[0], 'peek');
      same(queue.size, model.length, 'size');
      if (queue.peekLast) same(queue.peekLast(), model.at(-1), 'peekLast');
      if (looksUp && random(40) === 0) {
        const sought = random(2) === 0 ? left.at(-1) : model[random(model.length)];
        same(queue.has(sought), model.includes(sought), 'has');
      }
    }
    expect([...queue]).toEqual(model);
  }
  same(heard.length, left.length, 'onRemove');
  left.forEach((gone, index) => same(heard[index], gone, 'onRemove'));
}

/** Runs the comparison at sizes on both sides of every threshold in the stores. */
export function compareAtManySizes(create, options = {}) {
  const item = (id, random) => (random(50) === 0 ? NaN : id);
  for (let seed = 1; seed <= 40; seed++) {
    compareWithArray(create(), { item, ...options, seed, peak: [3, 12, 40, 400][seed % 4] });
  }
  compareWithArray(create(), { item, ...options, seed: 41, peak: 2500 });
}
