// What test/samples/v1.json holds. Never change that file: a queue somewhere still holds its like.

const withStack = (error) =>
  Object.assign(error, { stack: `${error.name}: ${error.message}\n    at sample` });

export class SampleError extends RangeError {}

export function sampleValue() {
  const buffer = new Uint8Array([1, 2, 3, 4, 5, 6, 7, 8]).buffer;
  const value = {
    primitives: [null, true, 1.5, 'é\ud800', undefined, NaN, -0, Infinity, -Infinity, -(2n ** 70n)],
    sparse: Object.assign(Array(3), { 1: 'one', extra: 2 }),
    own: JSON.parse('{ "__proto__": 1 }'),
    map: new Map([[{ key: 1 }, new Set(['member'])]]),
    date: new Date(86_400_000),
    pattern: /a+/gi,
    boxed: Object(1n),
    views: [buffer, new Uint16Array(buffer, 2, 2), new DataView(buffer), new Float64Array([0.5])],
    error: withStack(new TypeError('inside', { cause: 'why' })),
  };
  return Object.assign(value, { self: value });
}

export function sampleJob() {
  const args = [Buffer.from('bytes'), sampleValue()];
  return { module: 'tasks', export: 'list', args, timeoutMs: 60_000, progress: true };
}

export function sampleError() {
  const cause = withStack(new AggregateError([withStack(new SyntaxError('inner')), 'text'], 'several'));
  const error = withStack(new SampleError('too much', { cause }));
  return Object.assign(error, { code: 'E_SAMPLE', detail: { used: 7n }, itself: error });
}
