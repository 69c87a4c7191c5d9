export { abortPolicy } from './abort-policy.js';
export { callerRunsPolicy } from './caller-runs-policy.js';
export { discardOldestPolicy } from './discard-oldest-policy.js';
export { discardPolicy } from './discard-policy.js';
export { waitPolicy, type WaitPolicyOptions } from './wait-policy.js';
