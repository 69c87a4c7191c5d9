export interface Order {
  id: number;
  customer: string;
  paid: boolean;
  lines: { sku: string; price: number }[];
}

export const add = (a: number, b: number): number => a + b;

export const total = ({ id, customer, lines }: Order): object => ({
  id,
  customer,
  total: lines.reduce((sum, { price }) => sum + price, 0),
});

/** A fixed amount of work: a loop on the clock would finish just as soon on a core that it shares. */
export function churn(steps: number): number {
  let state = 1;
  for (let step = 0; step < steps; step++) state = (Math.imul(state, 1664525) + 1013904223) ^ (state >>> 13);
  return state;
}
