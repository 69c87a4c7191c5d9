import { badType, checkInteger, checkOptions, show } from '@threadmill/core/internal';
import type { PoolRegistry } from '@threadmill/metrics';

/** By shape, so that a registry from either module format fits. */
export type Registry = Pick<
  PoolRegistry,
  'get' | 'names' | 'snapshot' | 'recentAlarms' | 'recentChanges' | 'toPrometheus'
>;

export interface AdminOptions {
  readonly registry: Registry;
  /** Without one, nothing can be changed and only this machine is answered. */
  readonly token?: string | undefined;
  /** The path that the routes are under, such as `/admin`, unless a framework strips it first. */
  readonly basePath?: string | undefined;
  /** The most threads that a request may ask for. The default is 256; `Infinity` lifts it. */
  readonly poolSizeCeiling?: number | undefined;
  /** The largest queue that a request may ask for. The default is 1,000,000; `Infinity` lifts it. */
  readonly queueCapacityCeiling?: number | undefined;
  /** Where the dashboard is opened, if a proxy in between changes the `Host` header. */
  readonly allowedOrigins?: readonly string[] | undefined;
}

export interface AdminSettings extends AdminOptions {
  /** Empty, or a path with no slash at its end. */
  readonly basePath: string;
  readonly poolSizeCeiling: number;
  readonly queueCapacityCeiling: number;
  readonly allowedOrigins: readonly string[];
}

export const ADMIN_OPTIONS = [
  'registry',
  'token',
  'basePath',
  'poolSizeCeiling',
  'queueCapacityCeiling',
  'allowedOrigins',
];

/** The message leaves the value out: it is a secret, and errors get logged. */
function checkToken(token: unknown): void {
  if (typeof token !== 'string') throw new TypeError(`token must be a string; got type ${typeof token}`);
  if (token === '') throw new RangeError("token must not be empty; got ''. Leave it out to be read-only");
  if (/[^!-~]/.test(token)) {
    throw new RangeError('token must be visible ASCII, with no space or line break, to fit in a header');
  }
}

function checkOrigins(origins: readonly string[]): readonly string[] {
  if (!Array.isArray(origins)) throw badType('allowedOrigins', 'an array', origins);
  for (const origin of origins) {
    if (URL.parse(origin)?.origin === origin) continue;
    throw new RangeError(`allowedOrigins must hold origins like 'https://example.com'; got ${show(origin)}`);
  }
  return [...origins];
}

const checkCeiling = (name: string, value: number): number =>
  value === Infinity ? value : checkInteger(name, value, 1);

export function readAdminOptions(options: AdminOptions): AdminSettings {
  checkOptions('createAdminHandler()', options, ADMIN_OPTIONS);
  const { registry, token, basePath = '', allowedOrigins = [] } = options;
  const { poolSizeCeiling = 256, queueCapacityCeiling = 1_000_000 } = options;
  if (typeof registry?.toPrometheus !== 'function') throw badType('registry', 'a PoolRegistry', registry);
  if (token !== undefined) checkToken(token);
  if (typeof basePath !== 'string' || !/^(\/[\w.~%@:+-]+)*\/?$/.test(basePath)) {
    throw badType('basePath', "a URL path such as '/admin'", basePath);
  }
  return {
    registry,
    token,
    basePath: basePath.replace(/\/$/, ''),
    poolSizeCeiling: checkCeiling('poolSizeCeiling', poolSizeCeiling),
    queueCapacityCeiling: checkCeiling('queueCapacityCeiling', queueCapacityCeiling),
    allowedOrigins: checkOrigins(allowedOrigins),
  };
}
