// For the other @threadmill packages only. Programs must not import this: it is not part of the public API.
export { onAbort } from './support/abort-watch.js';
export { isCallable, TASK_FORMS, toCallable } from './task/callable.js';
export { callbacksAmong } from './task/callback.js';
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
} from './support/checks.js';
export { define, isObject } from './support/objects.js';
export { scopes, type TaskScope } from './task/current-task.js';
export { ScopeTracker } from './task/scope-tracker.js';
export type { Deferral } from './executor/deferral.js';
export { packThrown, unpackThrown, withoutFrames, type ThrownWire } from './running/error-wire.js';
export { TaskLoadError } from './support/errors.js';
export { AbstractExecutorService } from './bulk/executor-service.js';
export { SettlementFuture } from './task/future.js';
export { captureContext, coreCount, shared, warn, type AsyncContext } from './support/host.js';
export type { TaskFunction } from './running/inline-function.js';
export { LANE_FULL, LANE_UNFIT, type Lane, type LaneListener } from './contracts/lane.js';
export { LocalRun } from './running/local-run.js';
export { dataError, transferList, unwrapValues, wrapValues, type Parcel } from './running/parcel.js';
export { isDense, isEmptyRecord, kindOf, type ValueKind } from './running/value-kind.js';
export { Settlement } from './task/settlement.js';
export { checkSubmitOptions } from './task/submit-options.js';
export { TargetResolver } from './running/target-resolver.js';
export { modulesOfThisThread, moduleUrlOf } from './task/task-module.js';
export { nextTurn, now, soon, timeOrigin } from './support/real-time.js';
export { RealTimer, Timer } from './support/timer.js';
export type { BuiltInFactory, BuiltInListener, BuiltInThread } from './contracts/built-in.js';
export {
  argsOf,
  termsOf,
  UPKEEP,
  type Answer,
  type Saying,
  type TalkingJob,
  type Terms,
} from './contracts/conversation.js';
export { concurrencyOf } from './pool/concurrency.js';
export { poolGroups } from './executor/warnings.js';
export { TaskRun, type RunHost } from './running/task-run.js';
