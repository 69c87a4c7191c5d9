export { KeyedThreadPool } from './keyed-thread-pool.js';
