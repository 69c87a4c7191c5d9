import * as tasks from './tasks.js';

export type TaskName = keyof typeof tasks;

export interface Workload {
  readonly task: TaskName;
  readonly jobs: number;
  /** Jobs differ by a number below `VARIANTS`. */
  args(variant: number): unknown[];
}

export const VARIANTS = 97;

function order(id: number): tasks.Order {
  const lines = [1, 2, 3].map((quantity) => ({ sku: `sku-${id}-${quantity}`, quantity, cents: 100 + id }));
  return { id, customer: `customer-${id}`, lines };
}

export const WORKLOADS: Record<string, Workload> = {
  numbers: { task: 'add', jobs: 5000, args: (n) => [n, 1] },
  records: { task: 'price', jobs: 5000, args: (n) => [order(n)] },
  brief: { task: 'scramble', jobs: 3000, args: (n) => [n, 100_000] },
  compute: { task: 'scramble', jobs: 1000, args: (n) => [n, 1_000_000] },
};

export function call(task: TaskName, args: unknown[]): unknown {
  return (tasks[task] as (...args: unknown[]) => unknown)(...args);
}
