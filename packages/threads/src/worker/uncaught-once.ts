import { scopes, soon } from '@threadmill/core/internal';

type Handler = (error: unknown, fromPromise?: boolean) => boolean;

/**
 * Workers of some Node releases (22.22, 24.16 and 25.8 among them) handle each uncaught throw twice in a row. The
 * echo would be reported again, find a `once` listener gone, and on Node 22 have no task to blame. No event can
 * stop it from reaching listeners, so this wraps the function that Node calls to emit them.
 */
export function handleUncaughtOnce(): void {
  const host = process as { _fatalException?: Handler };
  const handle = host._fatalException;
  if (!handle) return;
  let last: { error: unknown; scope: unknown } | undefined;

  host._fatalException = (error, fromPromise) => {
    const scope = scopes().getStore();
    const before = last;
    last = undefined;
    // Code may throw one value twice, too. But an echo comes from no callback, and from no other task.
    const inCallback = process.getBuiltinModule('node:async_hooks').executionAsyncId() !== 0;
    const alike = before && Object.is(before.error, error) && (!scope || scope === before.scope);
    if (alike && !inCallback) return true;
    const handled = handle.call(process, error, fromPromise);
    if (handled && !fromPromise) {
      last = { error, scope };
      soon(() => (last = undefined));
    }
    return handled;
  };
}
