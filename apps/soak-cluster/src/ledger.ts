import type { Order } from './tasks.js';

interface Entry {
  readonly order: Omit<Order, 'padding' | 'log'>;
  readonly paddingLength: number;
  cancelled: boolean;
  readonly outcomes: string[];
}

/** Knows what each task should come to, and notes where it does not. */
export class Ledger {
  readonly #entries = new Map<number, Entry>();
  readonly counts = { succeeded: 0, threw: 0, cancelled: 0, refused: 0, wrong: 0 };
  readonly problems: string[] = [];

  submitted({ padding, ...order }: Order): void {
    this.#entries.set(order.id, { order, paddingLength: padding.length, cancelled: false, outcomes: [] });
  }

  cancelled(id: number): void {
    (this.#entries.get(id) as Entry).cancelled = true;
  }

  progressed(id: number, value: unknown): void {
    const late = (this.#entries.get(id) as Entry).outcomes.length > 0;
    if (late || value !== id) this.problems.push(`task ${id} had progress that was late or another's`);
  }

  settled(id: number, outcome: unknown): void {
    const entry = this.#entries.get(id) as Entry;
    const kind = judge(entry, outcome);
    entry.outcomes.push(kind);
    this.counts[kind]++;
    if (kind === 'wrong') this.problems.push(`task ${id} ended with ${String(outcome).slice(0, 300)}`);
  }

  /** `ran` has the tasks that began on a worker. */
  audit(ran: ReadonlySet<number>): void {
    for (const [id, { outcomes }] of this.#entries) {
      if (outcomes.length !== 1) this.problems.push(`task ${id} settled ${outcomes.length} times`);
      else if (outcomes[0] === 'refused' && ran.has(id))
        this.problems.push(`task ${id} was refused, and ran`);
    }
  }
}

function judge({ order, paddingLength, cancelled }: Entry, outcome: unknown): keyof Ledger['counts'] {
  const { id, throws, resultLength } = order;
  if (!(outcome instanceof Error)) {
    const expected = `${id}:${paddingLength}`.padEnd(resultLength, '.');
    return !cancelled && !throws && outcome === expected ? 'succeeded' : 'wrong';
  }
  if (cancelled) return outcome.name === 'CancellationError' ? 'cancelled' : 'wrong';
  if (/was not queued \(OOM/.test(outcome.message)) return 'refused';
  return throws && outcome instanceof RangeError && outcome.message === `order ${id}` ? 'threw' : 'wrong';
}
