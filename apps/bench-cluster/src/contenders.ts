import { BullMqExecutor, serveTasks } from '@threadmill/bullmq';
import { Queue, QueueEvents, Worker, type JobsOptions } from 'bullmq';
import { eventLoop, newFixedThreadPool, taskModule } from 'threadmill';
import run from './processor.js';
import type { TaskName } from './workloads.js';

export interface Setup {
  readonly queueName: string;
  readonly connection: { host: string; port: number };
  /** Jobs at once in each worker process. */
  readonly concurrency: number;
}

export type Submit = (task: TaskName, args: unknown[]) => Promise<unknown>;

interface Contender {
  serve(setup: Setup): Promise<unknown>;
  connect(setup: Setup): Promise<Submit>;
}

/** What the executor does by default. */
const KEEP: JobsOptions = { removeOnComplete: { age: 600 }, removeOnFail: { age: 600 } };

const tasks = taskModule<Record<TaskName, (...args: unknown[]) => unknown>>(
  new URL('./tasks.js', import.meta.url),
);

/** Runs jobs on its main thread, which is the fastest that BullMQ can. */
function serveBare({ queueName, connection, concurrency }: Setup): Promise<unknown> {
  return new Worker(queueName, run, { connection, concurrency }).waitUntilReady();
}

async function openBare({ queueName, connection }: Setup): Promise<{ queue: Queue; events: QueueEvents }> {
  const queue = new Queue(queueName, { connection, defaultJobOptions: KEEP }).setMaxListeners(0);
  const events = new QueueEvents(queueName, { connection, lastEventId: '0' });
  await Promise.all([queue.waitUntilReady(), events.waitUntilReady()]);
  return { queue, events };
}

async function connectBare(setup: Setup): Promise<Submit> {
  const { queue, events } = await openBare(setup);
  return async (task, args) => (await queue.add(task, args)).waitUntilFinished(events);
}

function threadmill(poolOptions: Parameters<typeof newFixedThreadPool>[1]): Contender {
  return {
    serve: ({ concurrency, ...place }) =>
      serveTasks({ ...place, modules: { tasks }, executor: newFixedThreadPool(concurrency, poolOptions) }),
    async connect({ queueName, connection }) {
      const executor = new BullMqExecutor({ queueName, connection, modules: { tasks } });
      return (task, args) => executor.submit(tasks[task](...args));
    },
  };
}

/** The first is what the others are compared with. */
export const CONTENDERS: Record<string, Contender> = {
  bullmq: { serve: serveBare, connect: connectBare },
  threadmill: threadmill({}),
  'threadmill-event-loop': threadmill({ threadFactory: eventLoop() }),

  'bullmq-threads': {
    serve: ({ queueName, ...options }) =>
      new Worker(queueName, new URL('./processor.js', import.meta.url), {
        ...options,
        useWorkerThreads: true,
      }).waitUntilReady(),
    connect: connectBare,
  },

  /** Batched adds and one listener, with no recovery of a missed event. */
  'bullmq-tuned': {
    serve: serveBare,
    async connect(setup) {
      const { queue, events } = await openBare(setup);
      const waiting = new Map<string, (result: unknown) => void>();
      const batch: Parameters<Queue['addBulk']>[0] = [];
      let count = 0;
      events.on('completed', ({ jobId, returnvalue }) => {
        waiting.get(jobId)?.(returnvalue);
        waiting.delete(jobId);
      });
      return (name, data) =>
        new Promise((resolve) => {
          const jobId = `job-${++count}`;
          waiting.set(jobId, resolve);
          if (batch.push({ name, data, opts: { jobId } }) === 1)
            process.nextTick(() => queue.addBulk(batch.splice(0)));
        });
    },
  },
};
