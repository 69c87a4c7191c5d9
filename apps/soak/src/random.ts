/** Gives whole numbers from 0 up to, not including, `bound`. */
export type Random = (bound: number) => number;

/** A xorshift generator: the same seed gives the same numbers. */
export function seeded(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}
