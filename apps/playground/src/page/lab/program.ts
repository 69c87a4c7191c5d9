import { PRIORITIES, WAIT_POLICY_MS, type Settings } from '../../shared/settings.js';

const QUEUES: Record<Settings['queue'], (capacity: number) => string> = {
  array: (capacity) => `new ArrayBlockingQueue(${capacity})`,
  linked: (capacity) => `new LinkedBlockingQueue(${capacity})`,
  unbounded: () => 'new LinkedBlockingQueue()',
  priority: (capacity) => `new PriorityBlockingQueue({ capacity: ${capacity} })`,
  synchronous: () => 'new SynchronousQueue()',
};

const POLICIES: Record<Settings['policy'], string> = {
  abort: 'abortPolicy()',
  discard: 'discardPolicy()',
  'discard-oldest': 'discardOldestPolicy()',
  wait: `waitPolicy({ timeoutMs: ${WAIT_POLICY_MS} })`,
  'caller-runs': 'callerRunsPolicy()',
  custom: `(task) => {
    console.log(\`Task \${task.id} was rejected: \${task.reason}\`);
    task.discard();
  }`,
};

const FLAGGING_CALLER_RUNS = `(task, executor) => {
    onCaller = true;
    callerRunsPolicy()(task, executor);
  }`;

const SPIN = `function spin(ms: number): void {
  const end = performance.now() + ms;
  while (performance.now() < end);
}
`;

const IMPORTABLE = /\b(ThreadPoolExecutor|\w+Queue|\w+Policy|eventLoop|workerThreads|inline)(?=\()/g;

/** A whole program that does what the lab does with these settings. */
export function programFor(settings: Settings): string {
  const { durationMs, policy, queue } = settings;
  const cpu = settings.workload === 'cpu';
  const awaitsCaller = policy === 'caller-runs' && !cpu;
  const task = cpu ? `inline(spin, ${durationMs})` : `() => sleep(${durationMs})`;
  const options = queue === 'priority' ? `, { priority: n % ${PRIORITIES} }` : '';

  const body = [
    cpu && SPIN,
    awaitsCaller && 'let onCaller = false;',
    'const pool = new ThreadPoolExecutor({',
    `  corePoolSize: ${settings.corePoolSize},`,
    `  maximumPoolSize: ${settings.maximumPoolSize},`,
    `  keepAliveMs: ${settings.keepAliveMs},`,
    settings.allowCoreThreadTimeOut && '  allowCoreThreadTimeOut: true,',
    `  growth: '${settings.growth}',`,
    `  queue: ${QUEUES[queue](settings.queueCapacity)},`,
    `  threadFactory: ${cpu ? 'workerThreads' : 'eventLoop'}(),`,
    `  rejectionPolicy: ${awaitsCaller ? FLAGGING_CALLER_RUNS : POLICIES[policy]},`,
    '});',
    settings.prestart && 'await pool.prestartAllCoreThreads();',
    '',
    'const outcomes: Promise<boolean>[] = [];',
    'const began = performance.now();',
    `for (let n = 0; n < ${settings.tasks}; n++) {`,
    `  const early = began + (n * 1000) / ${settings.ratePerSecond} - performance.now();`,
    '  if (early > 0) await sleep(early);',
    `  const future = pool.submit(${task}${options});`,
    '  outcomes.push(future.then(() => true, () => false));',
    awaitsCaller && '  // A sleeping task blocks nobody, so wait for the one that runs here.',
    awaitsCaller && '  if (onCaller) await future;\n  onCaller = false;',
    '}',
    '',
    'const completed = (await Promise.all(outcomes)).filter(Boolean).length;',
    'console.log(`${completed} completed, ${pool.stats().rejectedCount} rejected`);',
    'await pool.close();',
  ]
    .filter((line) => line !== false)
    .join('\n');

  const names = [...new Set(body.match(IMPORTABLE))].sort((a, b) => a.localeCompare(b, 'en'));
  return `import { setTimeout as sleep } from 'node:timers/promises';
import {
${names.map((name) => `  ${name},`).join('\n')}
} from 'threadmill';

${body}
`;
}
