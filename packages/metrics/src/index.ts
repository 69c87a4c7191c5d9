export type { PoolAlarm, PoolAlarmOptions } from './alarms.js';
export type { PoolChangeRecord } from './change-record.js';
export type { DurationSummary } from './duration-histogram.js';
export { exportToOpenTelemetry } from './open-telemetry.js';
export type { PoolLogger } from './pool-log.js';
export { PoolRegistry } from './pool-registry.js';
export type { MonitoredPool, PoolSnapshot } from './pool-snapshot.js';
export { exportToPromClient } from './prom-client.js';
export type { PoolMonitorOptions } from './monitor-options.js';
