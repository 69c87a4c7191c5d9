/** What a stack calls the script that runs in a worker. */
const OWN_SCRIPT = '[worker eval]';

/** Leaves out the frames that called the task: the pool's, and Node's among them. */
function taskFrames(frames: NodeJS.CallSite[]): NodeJS.CallSite[] {
  const last = frames.findLastIndex((frame) => {
    const file = frame.getFileName();
    return file !== OWN_SCRIPT && !file?.startsWith('node:');
  });
  return last < 0 ? frames : frames.slice(0, last + 1);
}

/**
 * V8 formats a stack when it is first read, which is most of what a failed task costs. This reads it with only the
 * task's own frames. It never throws.
 */
export function formatStack(thrown: unknown): void {
  const hook = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace');
  const format = hook?.value as typeof Error.prepareStackTrace | undefined;
  // An accessor is some library's, which must not be told of a change.
  if (!hook?.writable || typeof format !== 'function') return;
  Error.prepareStackTrace = (error, frames) => format.call(Error, error, taskFrames(frames));
  try {
    if (thrown instanceof Error) void thrown.stack;
  } catch {
    // Packing it gives the verdict.
  } finally {
    Error.prepareStackTrace = format;
  }
}
