import { checkBoolean, checkDuration, checkFunction, checkInteger } from '../support/checks.js';
import type { RejectionPolicy } from './rejection-policy.js';

/** What `configure` can change while the pool runs. */
export interface PoolSettings {
  readonly corePoolSize: number;
  readonly maximumPoolSize: number;
  /** How long a thread above the core size may idle. */
  readonly keepAliveMs: number;
  readonly allowCoreThreadTimeOut: boolean;
  /** `Infinity` when unbounded. Changing it needs a queue with `setCapacity`. */
  readonly queueCapacity: number;
  readonly rejectionPolicy: RejectionPolicy;
}

export type PoolChanges = { readonly [K in keyof PoolSettings]?: PoolSettings[K] | undefined };

export const SETTING_NAMES: readonly (keyof PoolSettings)[] = [
  'corePoolSize',
  'maximumPoolSize',
  'keepAliveMs',
  'allowCoreThreadTimeOut',
  'queueCapacity',
  'rejectionPolicy',
];

/** Gives the settings that `changes` would leave, or throws. They are checked together. */
export function mergeSettings(current: PoolSettings, changes: PoolChanges): PoolSettings {
  const entries = SETTING_NAMES.map((key) => [key, changes[key] === undefined ? current[key] : changes[key]]);
  const next = Object.fromEntries(entries) as unknown as PoolSettings;
  checkInteger('corePoolSize', next.corePoolSize, 0);
  checkInteger('maximumPoolSize', next.maximumPoolSize, 1);
  checkDuration('keepAliveMs', next.keepAliveMs);
  checkBoolean('allowCoreThreadTimeOut', next.allowCoreThreadTimeOut);
  checkFunction('rejectionPolicy', next.rejectionPolicy);
  if (next.queueCapacity !== current.queueCapacity && next.queueCapacity !== Infinity) {
    checkInteger('queueCapacity', next.queueCapacity, 1);
  }
  if (next.corePoolSize > next.maximumPoolSize) {
    throw new RangeError(
      `corePoolSize (${next.corePoolSize}) must not be above maximumPoolSize (${next.maximumPoolSize})`,
    );
  }
  if (next.allowCoreThreadTimeOut && next.keepAliveMs === 0) {
    throw new RangeError('keepAliveMs must be above 0 when allowCoreThreadTimeOut is true; got 0');
  }
  return Object.freeze(next);
}
