// For the other @threadmill packages only. Programs must not import this: it is not part of the public API.
export { onAbort } from './abort-watch.js';
export { isCallable, TASK_FORMS, toCallable } from './callable.js';
export {
  badType,
  checkBoolean,
  checkDuration,
  checkFinite,
  checkFunction,
  checkInteger,
  checkName,
  checkOptions,
  isThenable,
  messageOf,
  show,
} from './checks.js';
export { scopes, TaskScope, type ScopeHost } from './current-task.js';
export type { Deferral } from './deferral.js';
export { packThrown, unpackThrown, type ThrownWire } from './error-wire.js';
export { TaskLoadError } from './errors.js';
export { AbstractExecutorService } from './executor-service.js';
export { SettlementFuture } from './future.js';
export { captureContext, nextTurn, shared, warn, type AsyncContext } from './host.js';
export type { TaskFunction } from './inline-function.js';
export { LANE_FULL, LANE_UNFIT, type Lane, type LaneListener } from './lane.js';
export { LocalRun } from './local-run.js';
export { dataError, transferList, unwrapValues, wrapValues, type Parcel } from './parcel.js';
export { Settlement } from './settlement.js';
export { checkSubmitOptions } from './submit-options.js';
export { TargetResolver } from './target-resolver.js';
export { modulesOfThisThread, moduleUrlOf } from './task-module.js';
export { Timer } from './timer.js';
