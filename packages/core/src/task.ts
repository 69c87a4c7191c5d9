export { currentTask, transfer, type CurrentTask } from './current-task.js';
export { registerError } from './error-registry.js';
