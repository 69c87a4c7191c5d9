export { workerThreads as defaultThreads } from '@threadmill/threads';
