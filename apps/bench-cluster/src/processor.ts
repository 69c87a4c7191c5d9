import { call, type TaskName } from './workloads.js';

/** What a bare BullMQ worker does with a job. */
export default async function run({ name, data }: { name: string; data: unknown[] }): Promise<unknown> {
  return call(name as TaskName, data);
}
