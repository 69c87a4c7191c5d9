export interface Order {
  id: number;
  customer: string;
  lines: { sku: string; quantity: number; cents: number }[];
}

export function add(a: number, b: number): number {
  return a + b;
}

export function price({ id, lines }: Order): { id: number; cents: number } {
  return { id, cents: lines.reduce((sum, line) => sum + line.quantity * line.cents, 0) };
}

export function scramble(seed: number, rounds: number): number {
  let state = seed + 1;
  for (let round = 0; round < rounds; round++)
    state = (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + round) | 0;
  return state;
}
