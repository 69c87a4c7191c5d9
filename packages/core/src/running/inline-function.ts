import { isThenable, messageOf } from '../support/checks.js';
import { TaskLoadError } from '../support/errors.js';
import { builtin } from '../support/host.js';

export type TaskFunction = (...args: unknown[]) => unknown;

type Steps = (...args: unknown[]) => Generator<unknown, unknown, unknown>;

/** Runs the generator that an `async` function becomes for a target older than ES2017. */
async function drive(
  self: unknown,
  args: ArrayLike<unknown> | null | undefined,
  body: Steps,
): Promise<unknown> {
  const steps = body.apply(self, Array.from(args ?? []));
  let step = steps.next();
  while (!step.done) {
    step = await Promise.resolve(step.value).then(
      (value) => steps.next(value),
      (error) => steps.throw(error),
    );
  }
  return step.value;
}

/** Stands in for Istanbul's `cov_1a2b().s[0]++`: any call or property gives itself, and it counts nothing. */
function counterSink(): unknown {
  const sink: unknown = new Proxy(() => sink, {
    get: (_target, key) => (key === Symbol.toPrimitive ? () => 0 : sink),
    set: () => true,
  });
  return sink;
}

/** What `require` gave, as `import()` would give it. */
function toNamespace(exports: { __esModule?: boolean } | undefined): unknown {
  return exports?.__esModule ? exports : { ...exports, default: exports };
}

/** `import()` as it is compiled to CommonJS: a `require` in the callback of a promise. */
const COMPILED_IMPORT = /\.then\([^]*\brequire\(/;

/** Helpers that compilers put into a function's source, where standing in for them is harmless. */
const HELPERS: Record<string, unknown> = {
  __name: (fn: object, value: string) => Object.defineProperty(fn, 'name', { value, configurable: true }),
  __async: drive,
  __toESM: toNamespace,
  __awaiter: (self: unknown, args: unknown[], _promise: unknown, body: Steps) => drive(self, args, body),
  __importStar: toNamespace,
  _interopRequireWildcard: toNamespace,
  _interop_require_wildcard: toNamespace,
  __vite_ssr_dynamic_import__: (id: string) => import(/* webpackIgnore: true */ /* @vite-ignore */ id),
};

function evaluate(expression: string): unknown {
  const helpers = { ...HELPERS };
  for (const counter of expression.match(/\bcov_\w+(?=\(\)\.[bfs]\[)/g) ?? [])
    helpers[counter] = counterSink();
  // With `importHelpers`. Any other helper of tslib is then a `ReferenceError`, as without.
  expression = expression.replaceAll(/\btslib_\d+\.(?=__\w+[()])/g, '');
  if (COMPILED_IMPORT.test(expression))
    helpers.require = builtin('module')?.createRequire(`${process.cwd()}/inline`);
  const build = new Function(...Object.keys(helpers), `'use strict'; return (${expression}\n);`);
  return build(...Object.values(helpers));
}

function parse(name: string, source: string): TaskFunction {
  try {
    return evaluate(source) as TaskFunction;
  } catch (cause) {
    try {
      // A method's source is an expression only inside an object.
      return Object.values(evaluate(`{${source}\n}`) as object)[0] as TaskFunction;
    } catch {
      const message = `The inline function '${name}' cannot be rebuilt from its source: ${messageOf(cause)}`;
      throw new TaskLoadError(`${message}. Export it from a task module instead`, { cause });
    }
  }
}

function explain(error: unknown): never {
  if (error instanceof ReferenceError && error.message.endsWith(' is not defined')) {
    const hint =
      ". An inline function is sent as source, so it cannot use outer variables, imports or a compiler's " +
      'helpers. Pass the value as an argument, or export the function from a task module';
    error.stack = error.stack?.replace(error.message, error.message + hint);
    error.message += hint;
  }
  throw error;
}

export function compileInline(name: string, source: string): TaskFunction {
  const fn = parse(name, source);
  return (...args) => {
    try {
      const result = fn(...args);
      return isThenable(result) ? Promise.resolve(result).catch(explain) : result;
    } catch (error) {
      return explain(error);
    }
  };
}
