import { serveTasks } from '@threadmill/bullmq';
import { newFixedThreadPool, taskModule } from 'threadmill';

const { threads, ...options } = JSON.parse(process.argv[2]);
const modules = { tasks: taskModule(new URL('./tasks.js', import.meta.url)) };
const server = await serveTasks({ ...options, modules, executor: newFixedThreadPool(threads), onError() {} });
// The process must then end by itself.
process.once('disconnect', () => server.close());
process.send('ready');
