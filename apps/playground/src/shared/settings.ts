import { CAPS } from './caps.js';
import { figure } from './wording.js';

/** The values of each setting that is a choice, with their labels. */
export const CHOICES = {
  workload: { sleep: 'Sleep, on eventLoop() threads', cpu: 'CPU work, on worker threads' },
  queue: {
    array: 'Array',
    linked: 'Linked',
    unbounded: 'Unbounded',
    priority: 'Priority',
    synchronous: 'Synchronous',
  },
  growth: { 'queue-first': 'Queue first', 'threads-first': 'Threads first' },
  policy: {
    abort: 'Abort',
    'caller-runs': 'Caller runs',
    discard: 'Discard',
    'discard-oldest': 'Discard oldest',
    wait: 'Wait up to 1 s',
    custom: 'Custom',
  },
} as const;

export const WAIT_POLICY_MS = 1_000;
/** On a priority queue, task `n` has the priority `n % PRIORITIES`. */
export const PRIORITIES = 3;

type Chosen = { readonly [K in keyof typeof CHOICES]: keyof (typeof CHOICES)[K] };

export interface Settings extends Chosen {
  readonly tasks: number;
  readonly ratePerSecond: number;
  readonly durationMs: number;
  readonly corePoolSize: number;
  readonly maximumPoolSize: number;
  readonly keepAliveMs: number;
  readonly queueCapacity: number;
  readonly prestart: boolean;
  readonly allowCoreThreadTimeOut: boolean;
}

/** A message for each setting that is wrong. */
export type Problems = Record<string, string>;

export function hasCapacity(queue: unknown): boolean {
  return queue !== 'unbounded' && queue !== 'synchronous';
}

function shown(value: unknown): string {
  return value === undefined || value === '' ? 'nothing' : JSON.stringify(value).slice(0, 40);
}

/** The page and the server both judge by this. No problems means that `input` is a `Settings`. */
export function findProblems(input: object): Problems {
  const values = input as Record<string, unknown>;
  const workload = values.workload === 'cpu' ? 'cpu' : 'sleep';
  const where = workload === 'cpu' ? ' for CPU work' : '';
  const verdicts = new Map<string, string | undefined>();
  const demand = (name: string, met: boolean, rule: string): void =>
    void verdicts.set(name, met ? undefined : `Must be ${rule}; got ${shown(values[name])}`);
  const whole = (name: string, min: number, max: number, note = ''): void => {
    const value = values[name] as number;
    const met = Number.isInteger(value) && value >= min && value <= max;
    demand(name, met, `a whole number from ${min} to ${figure(max)}${note}`);
  };

  for (const [name, labels] of Object.entries(CHOICES)) {
    const allowed: unknown[] = Object.keys(labels);
    demand(name, allowed.includes(values[name]), `one of ${allowed.join(', ')}`);
  }
  for (const name of ['prestart', 'allowCoreThreadTimeOut']) {
    demand(name, typeof values[name] === 'boolean', 'true or false');
  }
  whole('tasks', 1, CAPS.tasks);
  whole('ratePerSecond', 1, CAPS.ratePerSecond);
  whole('durationMs', 1, CAPS.durationMs[workload], where);
  whole('corePoolSize', 0, CAPS.threads[workload], where);
  whole('maximumPoolSize', 1, CAPS.threads[workload], where);
  whole('keepAliveMs', 0, CAPS.keepAliveMs);
  if (hasCapacity(values.queue)) whole('queueCapacity', 1, CAPS.queueCapacity);
  else verdicts.set('queueCapacity', undefined);

  const { corePoolSize, maximumPoolSize, keepAliveMs, allowCoreThreadTimeOut } = input as Settings;
  if (!verdicts.get('corePoolSize') && !verdicts.get('maximumPoolSize')) {
    demand('maximumPoolSize', maximumPoolSize >= corePoolSize, `at least the core size, ${corePoolSize}`);
  }
  if (allowCoreThreadTimeOut === true && !verdicts.get('keepAliveMs')) {
    demand('keepAliveMs', keepAliveMs > 0, 'above 0 when core threads time out');
  }
  for (const name of Object.keys(values)) if (!verdicts.has(name)) verdicts.set(name, 'Is not a setting');
  return Object.fromEntries([...verdicts].filter((entry): entry is [string, string] => !!entry[1]));
}
