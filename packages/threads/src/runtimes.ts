// Where Bun and Deno differ from Node. The table in docs/runtimes.md says the same for users.
import type { MessagePort, receiveMessageOnPort, ResourceLimits } from 'node:worker_threads';
import { warnOnce } from './handle/warn-once.js';

// A browser's build reaches this file too, so loading it needs nothing of Node's.
const versions = globalThis.process?.versions;
// The globals alone could be a library's shims.
const { Bun, Deno } = (versions?.bun || versions?.deno ? globalThis : {}) as {
  Bun?: { main: string; sleepSync(ms: number): void };
  Deno?: { build: { standalone?: boolean }; permissions: { querySync(what: object): { state: string } } };
};

export const runtime: 'Node' | 'Bun' | 'Deno' = Bun ? 'Bun' : Deno ? 'Deno' : 'Node';

/** For a look that can be done without: Deno would prompt, or throw. */
export function environmentIfAllowed(): NodeJS.ProcessEnv {
  return !Deno || Deno.permissions.querySync({ name: 'env' }).state === 'granted' ? process.env : {};
}

/** The limits that this runtime keeps. A warning, not a refusal, so that one program runs on all three. */
export function keptLimits(
  kind: 'worker' | 'process',
  limits: ResourceLimits | undefined,
): ResourceLimits | undefined {
  if (!Object.values(limits ?? {}).some((limit) => limit !== undefined)) return limits;
  if (!Bun && !(Deno && kind === 'worker')) return limits;
  const why = Bun
    ? 'Bun has no such limits'
    : 'a Deno worker that reaches one may drop its task without a word. childProcesses() keeps them';
  warnOnce(
    `resourceLimits is ignored: ${why}. maxHeapMb replaces a thread that has grown`,
    'THREADMILL_RUNTIME',
  );
  return undefined;
}

/** Call when a worker is ended under a task. */
export function warnIfUnkillable(): void {
  if (!Deno) return;
  const message =
    'killAfterMs has passed, but Deno cannot end a worker in synchronous code: it is replaced, and runs on ' +
    'until that code returns. Check currentTask().isInterrupted() in long loops, or use childProcesses()';
  warnOnce(message, 'THREADMILL_RUNTIME');
}

/** A child is started from `process.execPath`, which in a compiled program is that program again. */
export function checkChildrenCanStart(): void {
  if (!Deno?.build.standalone && !/^(\/\$bunfs|B:[/\\]~BUN)/.test(Bun?.main ?? '')) return;
  throw new TypeError(
    `childProcesses() cannot run in an executable that ${runtime} has compiled. Use workerThreads()`,
  );
}

const v8 = () => process.getBuiltinModule('node:v8');

/** A value's bytes, after `headBytes` zeros. */
export function serialize(value: unknown, headBytes: number): Buffer {
  const head = new Uint8Array(headBytes);
  // Bun has the two functions, in a format of its own, and not the classes.
  if (Bun) return Buffer.concat([head, v8().serialize(value)]);
  // Unlike Node's `serialize`, the base class treats typed arrays and Buffers as `structuredClone` does.
  const serializer = new (v8().Serializer)();
  serializer.writeRawBytes(head);
  serializer.writeHeader();
  serializer.writeValue(value);
  return serializer.releaseBuffer();
}

export function deserialize(bytes: Buffer): unknown {
  if (Bun) return v8().deserialize(bytes);
  const deserializer = new (v8().Deserializer)(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

/**
 * Deno looks for ports among all the properties of a message, each element of a typed array included, which takes
 * seconds for a large one. It does not look inside a `Map`.
 */
export function post(port: MessagePort, message: object | undefined, transfer?: ArrayBuffer[]): void {
  const hidden = Deno && !transfer?.some((item) => !(item instanceof ArrayBuffer));
  port.postMessage(hidden ? new Map([[0, message]]) : message, transfer);
}

/** What was given to `post`. */
export function opened(message: unknown): unknown {
  return Deno && message instanceof Map ? message.get(0) : message;
}

let receiveNow: typeof receiveMessageOnPort | undefined;

export function receive(port: MessagePort): unknown {
  receiveNow ??= process.getBuiltinModule('node:worker_threads').receiveMessageOnPort;
  return opened(receiveNow(port)?.message);
}

const CONSOLE_METHODS =
  'log info debug warn error trace assert dir table count countReset group groupCollapsed groupEnd time timeLog timeEnd'.split(
    ' ',
  ) as 'log'[];

/** Inside a thread. Only Node's console always prints through `process.stdout` and `process.stderr`. */
export function bindConsoleToStreams(): void {
  if (runtime === 'Node') return;
  const { Console } = process.getBuiltinModule('node:console');
  let bound: Console | undefined;
  for (const name of CONSOLE_METHODS) {
    console[name] = (...args: unknown[]) =>
      Reflect.apply((bound ??= new Console(process.stdout, process.stderr))[name], bound, args);
  }
}

/** Bun's console writes at once, and would overtake what its streams hold back while a pipe is full. */
export function writeInOrder(stream: NodeJS.WriteStream & { fd: number }, chunk: string | Uint8Array): void {
  // That is Bun's own `write`. A thread's stream, or a program that has replaced it, must be given the output.
  if (!Bun || stream.writableLength > 0 || stream.write.name !== 'writeFast') return void stream.write(chunk);
  const bytes = Buffer.from(chunk);
  for (let at = 0; at < bytes.length;) {
    try {
      at += process.getBuiltinModule('node:fs').writeSync(stream.fd, bytes, at);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return void stream.write(bytes.subarray(at));
      Bun.sleepSync(1);
    }
  }
}

/** Inside a thread. Bun ends it for an unhandled rejection without telling `uncaughtExceptionMonitor`. */
export function raiseUnhandledRejections(): void {
  if (!Bun) return;
  process.on('unhandledRejection', (error) => {
    if (process.listenerCount('unhandledRejection') > 1) return;
    process.nextTick(() => {
      throw error;
    });
  });
}
