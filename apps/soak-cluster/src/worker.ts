import { serveTasks } from '@threadmill/bullmq';
import { newFixedThreadPool, taskModule } from 'threadmill';

process.once('disconnect', () => process.exit());
await serveTasks({
  queueName: 'soak',
  connection: JSON.parse(process.argv[2] as string) as { host: string; port: number },
  modules: { tasks: taskModule(new URL('./tasks.js', import.meta.url)) },
  executor: newFixedThreadPool(2),
  connectTimeoutMs: 60_000,
  stallMs: 1000,
  maxStalls: 100,
  onError() {},
});
process.send?.('ready');
