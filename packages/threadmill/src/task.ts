export { currentTask, registerError, transfer, type CurrentTask } from '@threadmill/core/task';
