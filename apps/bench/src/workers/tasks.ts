// The task functions, the same for every contender. They import no library, so a thread loads only its own pool's
// and what its task asks for.
import type * as Acorn from 'acorn';
import type * as Marked from 'marked';

export function echo(value: unknown): unknown {
  return value;
}

/** Runs a random number generator. The low 16 bits of `job` are its seed, and the rest the number of steps. */
export function burn(job: number): number {
  let state = (job % 65_536) | 0;
  for (let steps = Math.floor(job / 65_536) | 0; steps > 0; steps--) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) | 0;
  }
  return state;
}

/** Given a gate, holds its thread until the gate opens. Echoes anything else. */
export function gatedEcho(value: unknown): unknown {
  if (!(value instanceof Int32Array)) return value;
  Atomics.wait(value, 0, 0);
  return undefined;
}

export function burnOrEcho(value: unknown): unknown {
  return typeof value === 'number' ? burn(value) : value;
}

export function fail(id: number): never {
  throw new RangeError(`No order ${id}`);
}

export async function wait(value: unknown): Promise<unknown> {
  await new Promise((resolve) => setTimeout(resolve, 5));
  return value;
}

const load = (name: string): unknown =>
  process.getBuiltinModule('node:module').createRequire(import.meta.url)(name);
let acorn: typeof Acorn | undefined;
let marked: typeof Marked | undefined;

export function parse(source: string): Acorn.Program {
  return (acorn ??= load('acorn') as typeof Acorn).parse(source, { ecmaVersion: 2023, sourceType: 'module' });
}

export function render(markdown: string): string {
  return (marked ??= load('marked') as typeof Marked).parse(markdown, { async: false });
}

export interface Order {
  id: number;
  customer: string;
  paid: boolean;
  tags: string[];
  place: { lat: number; lon: number };
}

export function order(id: number): Order {
  return {
    id,
    customer: `customer-${id}`,
    paid: id % 2 === 0,
    tags: ['new', 'gift'],
    place: { lat: id / 7, lon: -id / 3 },
  };
}

export function* orders(count: number): Generator<Order> {
  for (let id = 0; id < count; id++) yield order(id);
}

export async function countBy(calls: number, next: (n: number) => Promise<number>): Promise<number> {
  let count = 0;
  for (let call = 0; call < calls; call++) count = await next(count);
  return count;
}
