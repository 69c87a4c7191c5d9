export { currentTask, transfer, type CurrentTask } from './task/current-task.js';
export { registerError } from './running/error-registry.js';
