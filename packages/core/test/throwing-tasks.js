export class QuotaError extends Error {
  name = 'QuotaError';

  constructor(limit) {
    super(`Over ${limit}`);
    this.limit = limit;
  }
}

class DiskQuotaError extends QuotaError {}
class TimeoutError extends Error {}
class RuntimeError extends Error {}

const THROWN = {
  range: () => Object.assign(new RangeError('Too far'), { code: 'E_FAR', detail: { by: 3n } }),
  caused: () => new Error('Outer', { cause: Object.assign(new TypeError('Inner'), { code: 'E_INNER' }) }),
  aggregate: () => new AggregateError([Object.assign(new SyntaxError('One'), { line: 1 }), 'two'], 'Both'),
  unclonable: () => Object.assign(new Error('Real'), { retry() {}, request: { url: '/a', abort() {} } }),
  badGetter: () =>
    Object.defineProperty(new Error('Real'), 'broken', {
      enumerable: true,
      get() {
        throw new Error('Getter');
      },
    }),
  circular() {
    const error = new Error('Round');
    return Object.assign(error, { cause: error });
  },
  longChain() {
    let error = new Error('Root');
    for (let depth = 0; depth < 20_000; depth++) error = new Error('Link', { cause: error });
    return error;
  },
  quota: () => new QuotaError(5),
  diskQuota: () => new DiskQuotaError(6),
  namesake: () => new TimeoutError('Not ours'),
  wasmNamesake: () => new RuntimeError('Not built in'),
  wasm: () => new WebAssembly.RuntimeError('unreachable'),
  dom: () => new DOMException('Stopped', 'AbortError'),
  record: () => ({ status: 404, retry() {} }),
};

export function throwKind(kind) {
  throw THROWN[kind]();
}

export async function throwValue(value) {
  throw value;
}
